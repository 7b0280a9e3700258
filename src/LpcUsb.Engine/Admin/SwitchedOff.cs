using System.Collections.Concurrent;
using LpcUsb.Devices;

namespace LpcUsb.Admin;

/// <summary>The last device in each port that this process has switched off, so that the same name switches it on again.</summary>
internal static class SwitchedOff
{
    private static readonly ConcurrentDictionary<string, UsbDevice> ByPort = new();

    public static List<UsbDevice> Devices => [.. ByPort.Values.Distinct().Where(device => device.List.Absent.Contains(device))];

    /// <summary>The failure, with the way back if <paramref name="target"/> is such a device.</summary>
    public static UsbException Explain(UsbException failure, object? target) =>
        failure.Error == UsbError.DeviceGone && target is UsbDevice device && Devices.Contains(device)
            ? failure.Adding($"Its port was switched off: if it still is, use Set-LpcHubPort {device.Id} -Power On.")
            : failure;

    public static void Note(IEnumerable<UsbDevice> devices)
    {
        foreach (var device in devices)
        {
            ByPort[device.Id] = device;
        }
    }
}
