using System.Globalization;
using System.Text.RegularExpressions;
using LpcUsb.Text;

namespace LpcUsb.Tracing;

/// <summary>Picks a device out of a capture. What is null matches anything.</summary>
internal sealed record CaptureFilter(int? Bus = null, int? Address = null, ushort? VendorId = null, ushort? ProductId = null)
{
    /// <summary>Reads an address (5), a bus and an address as Wireshark writes them (1.5), or VID:PID.</summary>
    public static CaptureFilter Parse(string text) => TryParse(text) ?? throw new UsbException(UsbError.InvalidData,
        $"'{SafeText.ForTerminal(text, 40)}' does not name a device in a capture. "
        + "Give its address (5), its bus and address ('1.5'), or its VID:PID (1209:0001).");

    public static CaptureFilter? TryParse(string text)
    {
        const string place = @"(?:(?<bus>[0-9]{1,5})\.)?(?<address>[0-9]{1,5})";
        const string ids = "(?:0x)?(?<vendor>[0-9a-f]{4}):(?:0x)?(?<product>[0-9a-f]{4})";
        var match = Regex.Match(text, $@"^\s*(?:{place}|{ids})\s*$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);
        return match.Success ? new(Number("bus"), Number("address"), Id("vendor"), Id("product")) : null;

        int? Number(string group, NumberStyles style = NumberStyles.None) =>
            match.Groups[group] is { Success: true } found ? int.Parse(found.Value, style, CultureInfo.InvariantCulture) : null;

        ushort? Id(string group) => (ushort?)Number(group, NumberStyles.HexNumber);
    }

    public bool Matches(TraceRecord record) => Matches(record.Bus, record.DeviceAddress, record.VendorId, record.ProductId);

    public bool Matches(int? bus, int? address, ushort? vendorId, ushort? productId) =>
        (Bus is null || Bus == bus)
        && (Address is null || Address == address)
        && (VendorId is null || (VendorId == vendorId && ProductId == productId));
}
