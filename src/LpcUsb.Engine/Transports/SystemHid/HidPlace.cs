using System.Globalization;
using System.Text.RegularExpressions;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// The physical device and the interface to which a node of Windows or macOS belongs. Nodes with one Id are one device.
/// </summary>
internal sealed record HidPlace(string Id, string PortPath, int Bus, byte Interface, WindowsUsbDevice? WindowsDevice = null)
{
    private const RegexOptions Options = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;

    /// <summary>
    /// From a path such as \\?\hid#vid_1209&amp;pid_0002&amp;mi_01&amp;col02#7&amp;1a2b3c&amp;0&amp;0001#{...}.
    /// Null if it is not on USB.
    /// </summary>
    public static HidPlace? OnWindows(
        string path, WindowsDeviceTree tree, ushort vendorId, ushort productId, Func<string?> readSerialNumber)
    {
        const string kind = @"(?<kind>vid_\w{4}&pid_\w{4}(&mi_(?<interface>[0-9a-f]{2}))?[^#]*)";
        var match = Regex.Match(path, $@"^\\\\\?\\hid#{kind}#(?<instance>[^#]+)#", Options);
        if (!match.Success)
        {
            return null;
        }

        var number = ParseHex(match.Groups["interface"]);
        var instance = match.Groups["instance"].Value;
        var owner = tree.OwnerOf($@"HID\{match.Groups["kind"]}\{instance}");
        if (owner is { PortPath: { } portPath, Bus: { } bus })
        {
            return new(PortPlace.IdPrefix + portPath, portPath, bus, (byte)number, owner);
        }

        // With no tree to climb, the serial number tells devices apart; or else the instance, but for the collection's number at its end.
        var device = owner?.InstanceId.Split('\\').Last() ?? readSerialNumber() ?? Regex.Replace(instance, "&[0-9a-f]{4}$", "", Options);
        return new(HidEntry.IdFor(vendorId, productId, device), "", DriverEntry.NoBus, (byte)number, owner);
    }

    /// <summary>
    /// From a path of the registry that ends .../Board@14230000/IOUSBHostInterface@1/AppleUserUSBHostHIDDevice.
    /// Null if it is not on USB.
    /// </summary>
    public static HidPlace? OnMacOS(string path)
    {
        var match = Regex.Match(path, "^.*@(?<location>[0-9a-f]{6,8})/[^/]*@(?<interface>[0-9a-f]{1,2})/", Options);
        if (!match.Success)
        {
            return null;
        }

        var (portPath, bus) = DriverEntry.PlaceOf(ParseHex(match.Groups["location"]));
        return new(PortPlace.IdPrefix + portPath, portPath, bus, (byte)ParseHex(match.Groups["interface"]));
    }

    private static uint ParseHex(Group digits) =>
        digits.Success ? uint.Parse(digits.Value, NumberStyles.HexNumber, CultureInfo.InvariantCulture) : 0;
}
