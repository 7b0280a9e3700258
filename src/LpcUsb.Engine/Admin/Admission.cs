using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Admin;

/// <summary>Blocks a device, and admits it again.</summary>
internal static class Admission
{
    // usb-storage waits a second before it looks for disks.
    private const int DiskMilliseconds = 10_000;

    /// <exception cref="UsbException">The system has no way to do it, or the device has left.</exception>
    public static void Check(UsbDevice device, bool isToBeEnabled, CallContext call)
    {
        device.Entry.InSystem.Require(isToBeEnabled ? SystemAction.Admit : SystemAction.Block);
        Topology.RequirePresent(device, call);
    }

    public static void Block(UsbDevice device, CallContext call)
    {
        // Claims do not outlast it.
        device.Lifecycle.Close(call);
        SystemCall.Run(() => device.Entry.InSystem.SetEnabled(false), device.Label, call);
        device.List.TryRefresh(call);
    }

    /// <summary>Returns when its drivers have it.</summary>
    public static void Admit(UsbDevice device, CallContext call)
    {
        if (device.IsEnabled)
        {
            return;
        }

        device.Lifecycle.Close(call);
        SystemCall.Run(() => device.Entry.InSystem.SetEnabled(true), device.Label, call);
        if (device.Drivers.Intersect(["usb-storage", "uas"]).Any())
        {
            call.PollUntil(() => device.Disks.Length > 0, DiskMilliseconds);
        }
    }
}
