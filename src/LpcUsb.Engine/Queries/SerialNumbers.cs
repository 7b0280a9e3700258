using LpcUsb.Devices;
using LpcUsb.Text;

namespace LpcUsb.Queries;

/// <summary>
/// Matches text against serial numbers, which may be any bytes. A device's own names it alone, and only other text is a pattern.
/// </summary>
internal static class SerialNumbers
{
    private const int NoLikeness = int.MaxValue;

    /// <summary>
    /// The devices whose serial number is closest to the text itself. None is opened, so only those already known count.
    /// </summary>
    public static List<UsbDevice> Literally(string text, IReadOnlyList<UsbDevice> devices)
    {
        // A device that is not asked about, as in an event for its twin, still has the better claim.
        var rivals = devices.Select(device => device.List).Distinct().SelectMany(list => list.Present);
        var best = devices.Concat(rivals).Select(device => Likeness(device, text)).DefaultIfEmpty(NoLikeness).Min();
        return best == NoLikeness ? [] : [.. devices.Where(device => Likeness(device, text) == best)];
    }

    /// <summary>Whether the text is some device's serial number, also that of one which is unplugged just now.</summary>
    public static bool IsLiteral(string text, IEnumerable<DeviceList> lists) =>
        lists.SelectMany(list => list.Present.Concat(list.Absent)).Any(device => Likeness(device, text) != NoLikeness);

    /// <summary>
    /// Literally, or else as a pattern. Where the system does not publish a serial number, the device is opened to read it.
    /// </summary>
    public static List<UsbDevice> Match(string text, IReadOnlyList<UsbDevice> devices, IEnumerable<DeviceList> lists, CallContext call)
    {
        var like = devices.Where(device => Wildcard.IsLike(Unpadded(device.ReadSerialNumber(call)), text.Trim())).ToList();
        return Literally(text, devices) is { Count: > 0 } literal ? literal : IsLiteral(text, lists) ? [] : like;
    }

    private static string? Unpadded(string? text) => text?.Trim().Trim('\0').Trim();

    // Lower is closer: as it is; without padding, or as the views spell it; in another letter case.
    private static int Likeness(UsbDevice device, string text)
    {
        if (device.Names.Known?.SerialNumber is not { Length: > 0 } serial)
        {
            return NoLikeness;
        }

        var wanted = Unpadded(text);
        string?[] spellings = [Unpadded(serial), SafeText.ForTerminal(serial).Trim()];
        return serial == text ? 0
            : wanted is "" ? NoLikeness
            : spellings.Contains(wanted) ? 1
            : spellings.Contains(wanted, StringComparer.OrdinalIgnoreCase) ? 2
            : NoLikeness;
    }
}
