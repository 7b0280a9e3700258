using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Security.Authentication;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Wmi;

/// <summary>One client of an <see cref="HttpServer"/>. Every wait on it has a deadline, which closes the socket.</summary>
internal sealed class HttpConnection : IDisposable
{
    private static readonly TimeSpan Linger = TimeSpan.FromSeconds(2);

    // On .NET Framework the default may be TLS 1.0, and asking for the system's choice may throw.
    private static readonly SslProtocols Protocols =
        RuntimeInformation.FrameworkDescription.StartsWith(".NET Framework", StringComparison.Ordinal)
            ? SslProtocols.Tls12
            : SslProtocols.None;

    private readonly Socket socket;
    private readonly HttpServerOptions options;
    private readonly CancellationTokenSource closed = new();
    private readonly CancellationTokenSource abandoned = new();
    private volatile BasicCredential? lastAccount;

    public HttpConnection(Socket socket, HttpServerOptions options)
    {
        this.socket = socket;
        this.options = options;
        closed.Token.Register(socket.Dispose);
        closed.Token.Register(abandoned.Cancel);
    }

    /// <summary>Whether the client has shown the password.</summary>
    public bool IsTrusted => lastAccount is not null;

    /// <summary>Closes the connection, from any thread. The source stays usable, as the serving task may still set a deadline.</summary>
    public void Dispose() => closed.Cancel();

    public async Task ServeAsync(HttpHandler handler)
    {
        try
        {
            closed.CancelAfter(options.Limits.Transfer);
            socket.NoDelay = true;
            using var network = new NetworkStream(socket);
            using var tls = options.Certificate is null ? null : new SslStream(network);
            if (tls is not null)
            {
                await tls.AuthenticateAsServerAsync(
                    options.Certificate, clientCertificateRequired: false, Protocols, checkCertificateRevocation: false);
            }

            await AnswerAsync((Stream?)tls ?? network, handler);

            // Closing with bytes unread resets the connection, and the client may never see the answer.
            closed.CancelAfter(Linger);
            socket.Shutdown(SocketShutdown.Send);
            await network.CopyToAsync(Stream.Null);
        }
        catch (Exception ended) when (IsEnd(ended))
        {
            // The client left, stalled or does not speak TLS, so there is nobody to tell.
        }
    }

    private static bool IsEnd(Exception failure) =>
        failure is IOException or SocketException or ObjectDisposedException or AuthenticationException or OperationCanceledException;

    private async Task AnswerAsync(Stream stream, HttpHandler handler)
    {
        var reader = new HttpRequestReader(stream, options.Limits);
        var next = WatchAsync(reader);
        for (var keepAlive = true; keepAlive && await next;)
        {
            closed.CancelAfter(options.Limits.Transfer);
            HttpResponse response;
            try
            {
                var request = await reader.ReadAsync();
                closed.CancelAfter(Timeout.InfiniteTimeSpan);
                next = WatchAsync(reader);
                response = await RespondAsync(request, handler);
                keepAlive = request.KeepAlive;
            }
            catch (HttpRefusalException refusal)
            {
                response = refusal.Response;
                keepAlive = false;
            }

            closed.CancelAfter(options.Limits.Transfer);
            var bytes = response.ToBytes(keepAlive);
            await stream.WriteAsync(bytes, 0, bytes.Length);
            closed.CancelAfter(IsTrusted ? options.Limits.Idle : options.Limits.Transfer);
        }
    }

    // Waits for the next request while the last is being answered: only a read shows that a client has left.
    private async Task<bool> WatchAsync(HttpRequestReader reader)
    {
        try
        {
            if (await reader.WaitAsync())
            {
                return true;
            }
        }
        catch (Exception ended) when (IsEnd(ended))
        {
            // A reset says the same as an orderly end.
        }

        abandoned.Cancel();
        return false;
    }

    private async Task<HttpResponse> RespondAsync(HttpRequest request, HttpHandler handler)
    {
        var client = IpAddresses.Unmap(((IPEndPoint)socket.RemoteEndPoint).Address);

        // Showing the same credential again is no guess.
        var account = request.Header("Authorization") is not { } authorization ? null
            : lastAccount?.Accepts(authorization) is true ? lastAccount
            : await options.Authenticator.CheckAsync(authorization, client, closed.Token);
        lastAccount = account ?? lastAccount;
        var caller = account is null ? null : new Caller(account.UserName, client, account.MayChange);
        return await handler(request with { Caller = caller, Abandoned = abandoned.Token }, closed.Token);
    }
}
