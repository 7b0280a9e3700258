using LpcUsb.Devices;
using LpcUsb.Queries;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Admin;

/// <summary>Which ports a user means.</summary>
internal static class PortChoice
{
    /// <summary>Every hub's ports, and every virtual device's. Each is found only when it is called, and may fail alone.</summary>
    public static List<Func<PortGroup>> All(CallContext call)
    {
        var virtualPorts = UsbHost.VirtualTransport.Devices.Where(device => device.InPort == device)
            .Select(device => (Func<PortGroup>)(() => new VirtualPort(device))).ToList();
        var hubs = DeviceTreeNode.Arrange(UsbHost.Hardware.TryRefresh(call) ?? []).Select(node => node.Device)
            .Where(device => device.Entry.IsHub()).ToList();
        if (hubs.Count + virtualPorts.Count == 0 && UsbHost.LocalTransport.BusFailure is { } failure)
        {
            throw failure;
        }

        // A system that lets nobody see its ports says so once.
        var isRefused = hubs.Exists(hub => hub.Entry.InSystem.Refuse(SystemAction.PortPower) is not null);
        var shown = isRefused ? hubs.Take(1) : hubs.Where(hub => hub.IsEnabled);
        return [.. shown.Select(hub => (Func<PortGroup>)(() => new HubPorts(new Hub(hub, call), []))), .. virtualPorts];
    }

    /// <summary>These ports of a hub, or all of them. For any other device, or one that is off, the port that it is in.</summary>
    public static PortGroup Of(UsbDevice device, IReadOnlyList<int> numbers, CallContext call)
    {
        var isPresent = device.List.Refresh(call).Contains(device);
        if (!isPresent && (numbers.Count > 0 || device.List.Find(device.Id) is not null))
        {
            throw device.Entry.Unplugged();
        }

        var meansOwnPorts = numbers.Count > 0 || (isPresent && device.Entry.IsHub());
        return meansOwnPorts ? new HubPorts(new Hub(device, call), numbers) : Holding(device, call);
    }

    /// <summary>The port that it is in, or last was in.</summary>
    public static PortGroup Holding(UsbDevice device, CallContext call) =>
        device.Entry.InSystem.Refuse(SystemAction.PortPower) is { } refusal ? throw refusal
        : device.List == UsbHost.Virtual ? new VirtualPort(UsbHost.VirtualDeviceOf(device))
        : At(device.Id, call) ?? throw (UsbHost.LocalTransport.BusFailure ?? new(UsbError.NotSupported,
            $"{device.Label} is on no hub that is listed, so it has no port to switch. Get-LpcDevice -Tree shows the hubs."));

    /// <summary>The port that was read.</summary>
    public static PortGroup Of(HubPort port, CallContext call) =>
        port.Hub is { } hub ? Of(hub, [port.Port], call) : At(port.Id, call) ?? throw UsbHost.NotFound(new() { Text = port.Id });

    /// <summary>For text that names no device: a port by its Id, or the port of a device that this process has switched off.</summary>
    public static PortGroup? Named(string text, CallContext call)
    {
        var query = new DeviceQuery { Text = text };
        return At(text, call) ?? (query.Filter(SwitchedOff.Devices, call) is { Count: > 0 } off ? Of(query.Single(off), [], call) : null);
    }

    /// <summary>The port with this Id or port path, whatever is in it.</summary>
    public static PortGroup? At(string id, CallContext call)
    {
        if (UsbHost.VirtualTransport.Devices.FirstOrDefault(device => device.Id == id.Trim()) is { } found)
        {
            return new VirtualPort(found);
        }

        var place = PortPlace.Of(id);
        var hub = place is null ? null : UsbHost.Hardware.Refresh(call).FirstOrDefault(device => device.Id == place.HubId);
        return place is null || hub is null ? null : new HubPorts(new Hub(hub, call), [place.Number]);
    }
}
