using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using LpcUsb.Text;

namespace LpcUsb.Transports.UsbIp;

/// <summary>Where a USB/IP server listens, in one spelling however it was typed.</summary>
internal sealed record ServerAddress(string Host, int Port)
{
    public const int DefaultPort = 3240;

    /// <summary>Reads a name, an IPv4 or an IPv6 address, with or without a port; IPv6 takes brackets before a port.</summary>
    /// <exception cref="UsbException">InvalidData.</exception>
    public static ServerAddress Parse(string text)
    {
        const int longestText = 300;
        var trimmed = text.Length <= longestText ? text.Trim() : "";
        var parts = SplitPort(trimmed);
        var port = parts.Groups["port"].Success ? int.Parse(parts.Groups["port"].Value, CultureInfo.InvariantCulture) : DefaultPort;
        return Normalize(parts.Success ? parts.Groups["host"].Value : trimmed) is { } host && port is > 0 and <= IPEndPoint.MaxPort
            ? new ServerAddress(host, port)
            : throw new UsbException(UsbError.InvalidData,
                $"'{SafeText.ForTerminal(text, longestText)}' is not a computer name. "
                + "Give HOST or HOST:PORT with a port from 1 to 65535, such as bench, 192.0.2.7:3241 or [2001:db8::7]:3241.");
    }

    /// <summary>HOST, HOST:PORT or [HOST]:PORT, as the groups host and port.</summary>
    public static Match SplitPort(string text) => Regex.Match(text, @"^(?:\[(?<host>[^\]]*)\]|(?<host>[^:]*))(?::(?<port>[0-9]{1,5}))?\z");

    /// <summary>Four numbers with dots, or IPv6. The system would also take 3240 or 1.2 for an address, which nobody means.</summary>
    public static IPAddress? ParseLiteral(string text)
    {
        if (text.Contains("[") || !IPAddress.TryParse(text, out var address))
        {
            return null;
        }

        return address.AddressFamily == AddressFamily.InterNetworkV6 || address.ToString() == text ? address : null;
    }

    public override string ToString() => (Host.Contains(":") ? $"[{Host}]" : Host) + (Port == DefaultPort ? "" : $":{Port}");

    private static string? Normalize(string host) => ParseLiteral(host)?.ToString() ?? (IsName(host) ? host.ToLowerInvariant() : null);

    private static bool IsName(string host) =>
        host.Length <= 253 && Regex.IsMatch(host, @"^\w[\w.-]*\z") && !Regex.IsMatch(host, @"^[0-9.]*\z");
}
