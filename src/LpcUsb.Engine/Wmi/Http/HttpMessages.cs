using System.Net;
using System.Text;

namespace LpcUsb.Wmi;

internal sealed record HttpLimits
{
    public int HeaderBytes { get; init; } = 16 * 1024;

    public int BodyBytes { get; init; } = 256 * 1024;

    public int Connections { get; init; } = 128;

    /// <summary>For a TLS handshake, for a request once it has begun, and for sending a response.</summary>
    public TimeSpan Transfer { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>Between two requests of a client that has authenticated.</summary>
    public TimeSpan Idle { get; init; } = TimeSpan.FromMinutes(5);
}

/// <summary>A POST, or a GET of the metrics. The names of its headers ignore case.</summary>
internal sealed record HttpRequest(string Path, IReadOnlyDictionary<string, string> Headers, byte[] Body, bool KeepAlive)
{
    public const string MetricsPath = "/metrics";

    public bool IsForMetrics { get; init; }

    /// <summary>Null unless it came with a right user name and password.</summary>
    public Caller? Caller { get; init; }

    public bool IsAuthenticated => Caller is not null;

    /// <summary>Set once the client has closed its end, and so is unlikely to read the answer.</summary>
    public CancellationToken Abandoned { get; init; }

    public string? Header(string name) => Headers.TryGetValue(name, out var value) ? value : null;
}

internal sealed record HttpResponse(HttpStatusCode Status, string ContentType, byte[] Body)
{
    public static HttpResponse Unauthorized { get; } =
        Text(HttpStatusCode.Unauthorized, "Send the provider's credential, with Basic authentication.");

    public static HttpResponse Text(HttpStatusCode status, string text) =>
        new(status, "text/plain;charset=UTF-8", Encoding.UTF8.GetBytes(text));

    /// <summary>Always with a Content-Length: Microsoft's libmi crashes on a chunked response.</summary>
    public byte[] ToBytes(bool keepAlive)
    {
        var extra = Status switch
        {
            HttpStatusCode.Unauthorized => "WWW-Authenticate: Basic realm=\"WSMAN\"\r\n",
            HttpStatusCode.MethodNotAllowed => "Allow: POST\r\n",
            _ => "",
        };
        var head = $"HTTP/1.1 {(int)Status} {Status}\r\n"
            + $"Content-Length: {Body.Length}\r\n"
            + $"Connection: {(keepAlive ? "Keep-Alive" : "close")}\r\n"
            + $"Content-Type: {ContentType}\r\n"
            + $"{extra}\r\n";
        return [.. Encoding.ASCII.GetBytes(head), .. Body];
    }
}

/// <summary>A request that is refused before its end is known, so that its connection must close.</summary>
internal sealed class HttpRefusalException(HttpStatusCode status, string message) : Exception(message)
{
    public HttpResponse Response => HttpResponse.Text(status, Message);
}
