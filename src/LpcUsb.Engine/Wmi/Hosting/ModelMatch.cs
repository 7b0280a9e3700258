using System.Text.RegularExpressions;
using LpcUsb.Devices;
using LpcUsb.Queries;
using LpcUsb.Text;

namespace LpcUsb.Wmi;

/// <summary>A standing match of devices by VID:PID, whether or not one is there. With no patterns it is any device.</summary>
internal sealed class ModelMatch(IEnumerable<string> given)
{
    public static ModelMatch Any { get; } = new([]);

    /// <summary>Spelled as a device's VidPid.</summary>
    public string[] Patterns { get; } = [.. given.Select(Respell).Distinct()];

    public bool IsAny => Patterns.Length == 0;

    public bool Takes(UsbDevice device) => IsAny || Array.Exists(Patterns, pattern => Wildcard.IsLike(device.VidPid, pattern));

    public override string ToString() => string.Join(", ", Patterns);

    // One that could never match would leave a provider empty in silence.
    private static string Respell(string text)
    {
        static string? RespellId(string part) => DeviceQuery.ParseId(part) is { } id ? $"{id:x4}"
            : Regex.IsMatch(part, @"^([0-9a-f?]{4}|(?=.*\*)\**([0-9a-f?]\**){0,4})\z") ? part
            : null;

        var parts = (text.Trim() == "*" ? "*:*" : text).ToLowerInvariant().Split(':').Select(part => RespellId(part.Trim())).ToList();
        return parts is [{ } vendor, { } product] ? $"{vendor}:{product}" : throw new UsbException(UsbError.InvalidData,
            $"{WmiFailure.Quote(text)} is not a VID:PID. Give -For one in hex, such as '051d:0002' or '051d:*', in quotes.");
    }
}
