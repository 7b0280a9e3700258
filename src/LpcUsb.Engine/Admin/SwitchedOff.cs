using System.Collections.Concurrent;
using LpcUsb.Devices;

namespace LpcUsb.Admin;

/// <summary>The last device in each port that this process has switched off, so that the same name switches it on again.</summary>
internal static class SwitchedOff
{
    private static readonly ConcurrentDictionary<string, UsbDevice> ByPort = new();

    public static List<UsbDevice> Devices => [.. ByPort.Values.Distinct().Where(device => device.List.Absent.Contains(device))];

    public static void Note(IEnumerable<UsbDevice> devices)
    {
        foreach (var device in devices)
        {
            ByPort[device.Id] = device;
        }
    }
}
