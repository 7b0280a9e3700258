using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using LpcUsb.Wmi;

namespace LpcUsb.Tests.Wmi;

public sealed class HttpServerTests
{
    private static readonly string Head = $"POST /wsman HTTP/1.1\r\nAuthorization: Basic {WindowsClient.Authorization}\r\n";
    private static readonly BasicCredential Credential = new(new NetworkCredential("admin", WindowsClient.Password));

    [Theory]
    [InlineData("GET /wsman HTTP/1.1\r\n\r\n", 405)]
    [InlineData("hello\r\n\r\n", 400)]
    [InlineData("POST /wsman HTTP/1.1\nContent-Length: 0\n\n", 400)]
    [InlineData("\u0016\u0003\u0001", 400)]
    [InlineData("+\r\n", 411)]
    [InlineData("+Transfer-Encoding: chunked\r\nContent-Length: 0\r\n\r\n", 411)]
    [InlineData("+Content-Length: 0\r\nContent-Length: 0\r\n\r\n", 400)]
    [InlineData("+Content-Length: -1\r\n\r\n", 400)]
    [InlineData("+Content-Length : 0\r\n\r\n", 400)]
    [InlineData("+Content-Length: 262145\r\n\r\n", 413)]
    [InlineData("+Content-Length: 99999999999999999999\r\n\r\n", 413)]
    [InlineData("+Content-Length: 1\r\nContent-Type: text/plain\r\nConnection: close\r\n\r\nx", 415)]
    [InlineData("POST /wsman HTTP/1.0\r\nContent-Length: 0\r\n\r\n", 401)]
    public async Task A_bad_request_is_refused_and_the_server_goes_on(string request, int status)
    {
        using var client = new WindowsClient();
        using var socket = await Connect(client.Server, request[0] == '+' ? Head + request[1..] : request);
        Assert.StartsWith($"HTTP/1.1 {status} ", await ReadToEnd(socket.GetStream()));
        Assert.Equal("Test_Oven", (await client.GetAsync()).Name.LocalName);
    }

    [Fact]
    public async Task Endless_headers_are_cut_short()
    {
        using var client = new WindowsClient();
        using var socket = await Connect(client.Server, Head + "X: " + new string('x', 20_000));
        Assert.Contains("limit of 16384 bytes", await ReadToEnd(socket.GetStream()));
    }

    [Theory]
    [InlineData("admin:pässword:1", "utf-8", true)]
    [InlineData("admin:pässword:1", "latin1", true)]
    [InlineData("admin:pässword:", "utf-8", false)]
    [InlineData("admin:PÄSSWORD:1", "utf-8", false)]
    [InlineData("other:pässword:1", "utf-8", false)]
    public void Only_the_exact_credential_passes(string offered, string encoding, bool passes) =>
        Assert.Equal(passes, Credential.Accepts("basic " + Convert.ToBase64String(Encoding.GetEncoding(encoding).GetBytes(offered))));

    [Fact]
    public async Task Each_request_of_a_connection_needs_the_password()
    {
        using var client = new WindowsClient();
        var requests = Head + "Expect: 100-continue\r\nContent-Length: 0\r\n\r\n"
            + "POST /wsman HTTP/1.1\r\nAuthorization: Basic !\r\nConnection: close\r\nContent-Length: 0\r\n\r\n";
        using var socket = await Connect(client.Server, requests);
        Assert.Matches(
            "(?s)^HTTP/1.1 100 .*HTTP/1.1 200 .*HTTP/1.1 401 .*WWW-Authenticate: Basic realm=\"WSMAN\"",
            await ReadToEnd(socket.GetStream()));
    }

    [Theory]
    [InlineData("")]
    [InlineData("POST /wsm")]
    [InlineData("POST /wsman HTTP/1.1\r\nContent-Length: 10\r\n\r\nhalf")]
    public async Task A_stalled_client_is_dropped(string sent)
    {
        using var client = new WindowsClient(httpLimits: new HttpLimits { Transfer = TimeSpan.FromMilliseconds(100) });
        using var socket = await Connect(client.Server, sent);
        Assert.Empty(await ReadToEnd(socket.GetStream()));
    }

    [Fact]
    public async Task An_idle_client_is_dropped()
    {
        using var client = new WindowsClient(httpLimits: new HttpLimits { Idle = TimeSpan.FromMilliseconds(100) });
        using var socket = await Connect(client.Server, Head + "Content-Length: 0\r\n\r\n");
        Assert.Contains("Connection: Keep-Alive", await ReadToEnd(socket.GetStream()));
    }

    [Fact]
    public async Task Silent_strangers_make_room_for_a_client_with_the_password()
    {
        using var client = new WindowsClient(httpLimits: new HttpLimits { Connections = 2, Transfer = Timeout.InfiniteTimeSpan });
        using var oldest = await Connect(client.Server, "");
        using var newer = await Connect(client.Server, "");
        Assert.Equal("Test_Oven", (await client.GetAsync()).Name.LocalName);
        Assert.Empty(await ReadToEnd(oldest.GetStream()));
    }

    [Fact]
    public async Task Disposing_frees_the_port_and_closes_connections()
    {
        using var client = new WindowsClient();
        var options = new HttpServerOptions(client.Server.EndPoint, new([Credential]), null);
        using var socket = await Connect(client.Server, "POST");
        await client.GetAsync();
        Assert.Equal(UsbError.Busy, Assert.Throws<UsbException>(() => new HttpServer(options, Hello)).Error);
        client.Server.Dispose();
        Assert.Empty(await ReadToEnd(socket.GetStream()));

        // A process that another test is starting holds a copy of every socket for a moment.
        await Eventually.True(() => Record.Exception(() => new HttpServer(options, Hello).Dispose()) is null);
    }

    [Fact]
    public void Plain_HTTP_is_refused_off_loopback()
    {
        var options = new HttpServerOptions(new IPEndPoint(IPAddress.Any, 0), new([Credential]), null);
        Assert.Contains("-AllowUnencrypted", Assert.Throws<UsbException>(() => new HttpServer(options, Hello)).Message);
    }

    [Fact]
    public async Task The_generated_certificate_passes_a_full_check_by_a_client_that_trusts_it()
    {
        using var certificate = SelfSignedCertificate.Create(IPAddress.Loopback);
        using var server = new HttpServer(new(new IPEndPoint(IPAddress.Loopback, 0), new([Credential]), certificate), Hello);
        using (var plain = await Connect(server, Head + "Content-Length: 0\r\n\r\n"))
        {
            Assert.DoesNotContain("hello", await ReadToEnd(plain.GetStream()));
        }

        using var socket = await Connect(server, "");
        using var tls = new SslStream(socket.GetStream());
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            CustomTrustStore = { certificate },
            RevocationMode = X509RevocationMode.NoCheck,
        };
        var options = new SslClientAuthenticationOptions { TargetHost = "127.0.0.1", CertificateChainPolicy = policy };
        await tls.AuthenticateAsClientAsync(options);
        await tls.WriteAsync(Encoding.ASCII.GetBytes(Head + "Content-Length: 0\r\n\r\n"));
        Assert.Equal("HTTP/1.1 200 OK", await new StreamReader(tls).ReadLineAsync().WaitAsync(Eventually.Patience));
        await tls.WriteAsync(Encoding.ASCII.GetBytes(Head + "Connection: close\r\nContent-Length: 0\r\n\r\n"));
        Assert.EndsWith("hello", await ReadToEnd(tls));
    }

    private static Task<HttpResponse> Hello(HttpRequest request, CancellationToken closed) =>
        Task.FromResult(HttpResponse.Text(HttpStatusCode.OK, "hello"));

    private static async Task<TcpClient> Connect(HttpServer server, string sent)
    {
        var socket = new TcpClient();
        await socket.ConnectAsync(server.EndPoint);
        await socket.GetStream().WriteAsync(Encoding.Latin1.GetBytes(sent));
        return socket;
    }

    /// <summary>All that the server sends before it closes or resets the connection.</summary>
    private static async Task<string> ReadToEnd(Stream stream)
    {
        var received = new MemoryStream();
        Assert.True(await Record.ExceptionAsync(() => stream.CopyToAsync(received).WaitAsync(Eventually.Patience)) is null or IOException);
        return Encoding.Latin1.GetString(received.ToArray());
    }
}
