using System.Globalization;
using System.Net;
using System.Text;

namespace LpcUsb.Wmi;

/// <summary>
/// Reads the requests of one connection: POST with a Content-Length, and nothing that two parsers could frame differently.
/// </summary>
internal sealed class HttpRequestReader(Stream stream, HttpLimits limits)
{
    private readonly byte[] buffer = new byte[4096];
    private int next;
    private int end;
    private int headerBytes;

    /// <summary>Waits for the first byte of a request; false if the client closes instead.</summary>
    public async Task<bool> WaitAsync()
    {
        if (next == end)
        {
            end = await stream.ReadAsync(buffer, 0, buffer.Length);
            next = 0;
        }

        return next < end;
    }

    public async Task<HttpRequest> ReadAsync()
    {
        headerBytes = 0;
        var line = await ReadLineAsync();

        // RFC 9112 lets a client end the previous body with a line break.
        var requestLine = line.Length > 0 ? line : await ReadLineAsync();
        if (requestLine.Split(' ') is not [var method, var target, ("HTTP/1.1" or "HTTP/1.0") and var version])
        {
            throw Malformed("Begin with 'POST /wsman HTTP/1.1'.");
        }

        var headers = await ReadHeadersAsync();
        var path = target.Split('?')[0];
        var isForMetrics = method == "GET" && path.TrimEnd('/') == HttpRequest.MetricsPath;
        if (method != "POST" && !isForMetrics)
        {
            throw new HttpRefusalException(HttpStatusCode.MethodNotAllowed,
                "This is a WS-Management service. Connect with New-CimSession, or POST SOAP.");
        }

        var hasNoBody = isForMetrics && !headers.ContainsKey("Content-Length") && !headers.ContainsKey("Transfer-Encoding");
        var length = hasNoBody ? 0 : BodyLength(headers);
        if (HasToken(headers, "Expect", "100-continue"))
        {
            var goOn = Encoding.ASCII.GetBytes("HTTP/1.1 100 Continue\r\n\r\n");
            await stream.WriteAsync(goOn, 0, goOn.Length);
        }

        var keepAlive = version == "HTTP/1.1" && !HasToken(headers, "Connection", "close");
        return new HttpRequest(path, headers, await ReadBodyAsync(length), keepAlive) { IsForMetrics = isForMetrics };
    }

    private static HttpRefusalException Malformed(string remedy) =>
        new(HttpStatusCode.BadRequest, "The request is not valid HTTP. " + remedy);

    private static bool HasToken(Dictionary<string, string> headers, string name, string token) =>
        headers.TryGetValue(name, out var value)
        && value.Split(',').Any(part => part.Trim().Equals(token, StringComparison.OrdinalIgnoreCase));

    private int BodyLength(Dictionary<string, string> headers)
    {
        if (headers.ContainsKey("Transfer-Encoding") || !headers.TryGetValue("Content-Length", out var text))
        {
            throw new HttpRefusalException(HttpStatusCode.LengthRequired, "Send a Content-Length, and no Transfer-Encoding.");
        }

        if (text.Length == 0 || text.Any(digit => digit is < '0' or > '9'))
        {
            throw Malformed("Send one Content-Length, in decimal digits.");
        }

        return int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var length) && length <= limits.BodyBytes
            ? length
            : throw new HttpRefusalException(HttpStatusCode.RequestEntityTooLarge,
                $"The body is larger than the limit of {limits.BodyBytes} bytes. Send less.");
    }

    private async Task<Dictionary<string, string>> ReadHeadersAsync()
    {
        var headers = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        while (await ReadLineAsync() is { Length: > 0 } line)
        {
            var name = line.Substring(0, Math.Max(line.IndexOf(':'), 0));
            if (name.Length == 0 || name.Any(char.IsWhiteSpace))
            {
                throw Malformed("Write each header on one line, as 'Name: value'.");
            }

            // Joined as HTTP defines it, which makes a second Content-Length or Authorization invalid.
            var value = line.Substring(name.Length + 1).Trim(' ', '\t');
            headers[name] = headers.TryGetValue(name, out var earlier) ? $"{earlier}, {value}" : value;
        }

        return headers;
    }

    private async Task<string> ReadLineAsync()
    {
        var line = new StringBuilder();
        for (var ending = false; ;)
        {
            var character = next < end || await WaitAsync() ? (char)buffer[next++] : throw new EndOfStreamException();
            if (++headerBytes > limits.HeaderBytes)
            {
                throw new HttpRefusalException(HttpStatusCode.BadRequest,
                    $"The headers are larger than the limit of {limits.HeaderBytes} bytes. Send less.");
            }

            if (ending != (character == '\n') || (character < ' ' && character is not ('\t' or '\r' or '\n')))
            {
                throw Malformed("End each line with CR LF. If this was TLS, the provider was registered for plain HTTP.");
            }

            if (ending)
            {
                return line.ToString(0, line.Length - 1);
            }

            ending = character == '\r';
            line.Append(character);
        }
    }

    private async Task<byte[]> ReadBodyAsync(int length)
    {
        // Grows as bytes arrive: a length that is merely claimed costs nothing.
        using var body = new MemoryStream();
        while (body.Length < length)
        {
            var count = await WaitAsync() ? Math.Min(end - next, length - (int)body.Length) : throw new EndOfStreamException();
            body.Write(buffer, next, count);
            next += count;
        }

        return body.ToArray();
    }
}
