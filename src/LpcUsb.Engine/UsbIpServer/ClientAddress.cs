using System.Net;
using System.Text.RegularExpressions;
using LpcUsb.Transports.UsbIp;

namespace LpcUsb.Sharing;

/// <summary>The addresses of clients, as users give them.</summary>
internal static class ClientAddress
{
    /// <summary>More than any address takes, with its zone and its port or prefix.</summary>
    public const int LongestText = 100;

    /// <summary>Null for a name, and for forms that the system would misread, such as 10.1 or 010.0.0.1.</summary>
    public static IPAddress? Parse(string text)
    {
        var parts = Regex.Match(text, @"^(?:[0-9A-Fa-f:]*:)?(?:(?<dotted>[0-9]+\.[0-9.]+)|[0-9A-Fa-f]*)(?:%[0-9]+)?\z");
        var dotted = parts.Groups["dotted"];
        var isPlain = parts.Success && (!dotted.Success || ServerAddress.ParseLiteral(dotted.Value) is not null);
        return isPlain ? ServerAddress.ParseLiteral(text) : null;
    }
}
