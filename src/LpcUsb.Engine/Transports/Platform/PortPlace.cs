using System.Globalization;
using System.Text.RegularExpressions;

namespace LpcUsb.Transports.Platform;

/// <summary>A port, by its hub's port path and its number. Port 3 of the root hub usb1 is 1-3, and that of 1-2 is 1-2.3.</summary>
internal sealed record PortPlace(string Hub, int Number)
{
    public const string IdPrefix = "usb:";

    private const string RootPrefix = "usb";

    /// <summary>That of a device in it.</summary>
    public string PortPath =>
        Hub.StartsWith(RootPrefix, StringComparison.Ordinal) ? $"{Hub.Substring(RootPrefix.Length)}-{Number}" : $"{Hub}.{Number}";

    public string HubId => IdPrefix + Hub;

    /// <summary>From a port path or an Id. Null for a root hub, and for any other text.</summary>
    public static PortPlace? Of(string text)
    {
        var match = Regex.Match(text.Trim(), @"^(usb:)?(?<above>[0-9]+(-([0-9]+\.)*[0-9]+(?=\.))?)(?<step>[-.])(?<port>[0-9]{1,3})$");
        var above = match.Groups["above"].Value;
        var isOnRoot = match.Groups["step"].Value == "-";
        return !match.Success || isOnRoot == above.Contains('-')
            ? null
            : new(isOnRoot ? RootPrefix + above : above, int.Parse(match.Groups["port"].Value, CultureInfo.InvariantCulture));
    }

    public override string ToString() => $"port {Number} of {HubId}";
}
