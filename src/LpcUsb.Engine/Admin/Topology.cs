using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Admin;

/// <summary>Which devices hang on which.</summary>
internal static class Topology
{
    /// <summary>The hubs above it in the latest listing, the nearest first.</summary>
    public static IEnumerable<UsbDevice> HubsAbove(UsbDevice device)
    {
        for (var hub = device.Parent; hub is not null; hub = hub.Parent)
        {
            yield return hub;
        }
    }

    /// <summary>The device and all that hangs behind it, in the latest listing.</summary>
    public static List<UsbDevice> From(UsbDevice device) =>
        [device, .. device.Entry.IsHub() ? device.List.Present.Where(other => HubsAbove(other).Contains(device)) : []];

    /// <summary>Lists anew, so that nothing is done to another device that has taken this one's port.</summary>
    /// <exception cref="UsbException">DeviceGone.</exception>
    public static void RequirePresent(UsbDevice device, CallContext call)
    {
        if (!device.List.Refresh(call).Contains(device))
        {
            throw device.Entry.Unplugged();
        }
    }

    /// <inheritdoc cref="Harm.Of(DeviceEntry, string, IReadOnlyList{byte}, IEnumerable{DeviceEntry})"/>
    public static Harm? FindHarm(UsbDevice device, string doing, IReadOnlyList<byte> interfaces, CallContext call)
    {
        if (device.Entry.IsHub())
        {
            device.List.TryRefresh(call);
        }

        return Harm.Of(device.Entry, doing, interfaces, From(device).Skip(1).Select(other => other.Entry));
    }
}
