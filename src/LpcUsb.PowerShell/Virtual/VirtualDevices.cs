using System.Runtime.CompilerServices;
using LpcUsb.Devices;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Commands;

/// <summary>
/// Keeps the object of each virtual device until it is removed, so that an unplugged one, which nothing lists, can still be named.
/// </summary>
internal static class VirtualDevices
{
    private static readonly ConditionalWeakTable<VirtualDevice, UsbDevice> Objects = new();

    public static IReadOnlyList<UsbDevice> All => [.. UsbHost.VirtualTransport.Devices.Select(FindObject).OfType<UsbDevice>()];

    /// <summary>The first call must come while the device is plugged in.</summary>
    public static UsbDevice ObjectOf(VirtualDevice twin) => Objects.GetValue(twin, UsbHost.DeviceOf);

    /// <summary>Whether the device is a virtual one that answers with a script block.</summary>
    public static bool HasScripts(UsbDevice device) => UsbHost.VirtualTransport.Devices.Where(twin => twin.Id == device.Id).Any(twin =>
    {
        lock (twin.Gate)
        {
            return twin.Responses.HasScripts;
        }
    });

    private static UsbDevice? FindObject(VirtualDevice twin) =>
        Objects.TryGetValue(twin, out var known) ? known
        : twin.IsPluggedIn ? ObjectOf(twin)
        : null;
}
