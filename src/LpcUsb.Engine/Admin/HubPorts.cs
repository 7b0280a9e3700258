using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Admin;

/// <summary>Some ports of one hub. Switching them switches the same sockets on the hub's other half too.</summary>
internal sealed class HubPorts : PortGroup
{
    private readonly Hub hub;
    private readonly int[] ports;
    private List<(Hub Hub, int Port)>? sockets;

    /// <summary>With no numbers, all that it has.</summary>
    /// <exception cref="UsbException">It has no such port.</exception>
    public HubPorts(Hub hub, IReadOnlyList<int> numbers)
    {
        this.hub = hub;
        ports = [.. numbers.Count == 0 ? Enumerable.Range(1, hub.PortCount) : numbers.Distinct()];
        if (ports.Where(port => port < 1 || port > hub.PortCount).ToList() is [var missing, ..])
        {
            throw new UsbException(UsbError.InvalidData, $"{hub.Device.Label} has no port {missing}. Choose from 1 to {hub.PortCount}.");
        }
    }

    protected override DeviceList List => hub.Device.List;

    protected override IEnumerable<UsbDevice> Occupants =>
        (sockets ?? [.. ports.Select(port => (hub, port))]).Select(socket => socket.Hub.DeviceOn(socket.Port)).OfType<UsbDevice>();

    public override IReadOnlyList<HubPort> Read(CallContext call) => hub.Read(ports, call);

    public override Harm? CheckSwitchingOff(CallContext call)
    {
        if (hub.Switching == PowerSwitching.None)
        {
            throw new UsbException(UsbError.NotSupported,
                $"{hub.Device.Label} cannot switch the power of its ports. Use Disable-LpcDevice, or Reset-LpcDevice with another "
                + "-Method; or move the device to a hub whose Switching is PerPort in Get-LpcHubPort.");
        }

        var touched = FindSockets(call).Select(socket => socket.Hub.DeviceOn(socket.Port)).OfType<UsbDevice>();
        if (hub.Switching == PowerSwitching.Ganged && ports.Length < hub.PortCount)
        {
            call.Warn($"{hub.Device.Label} switches all of its ports together, so the power may stay on until all are off, "
                + "or go off on all. To be sure of it, give Set-LpcHubPort the hub alone, which switches every port.");
            touched = FindSockets(call).Select(socket => socket.Hub.Device).Distinct().SelectMany(half => Topology.From(half).Skip(1));
        }

        return Harm.Of(ToString(), "Switching off", touched.SelectMany(Topology.From).Distinct().Select(device => device.Entry));
    }

    public override string ToString() => $"port{(ports.Length == 1 ? "" : "s")} {string.Join(", ", ports)} of {hub.Device.Label}";

    // SuperSpeed goes off last and on first, so that a device never falls back to USB 2.
    protected override void Switch(bool isOn, CallContext call)
    {
        foreach (var (half, port) in FindSockets(call).OrderBy(socket => socket.Hub.IsSuperSpeed != isOn))
        {
            half.SetPower(port, isOn, call);
        }

        var unwanted = isOn ? PortPower.Off : PortPower.On;
        if (hub.Switching == PowerSwitching.PerPort && !call.PollUntil(() => Read(call).All(port => port.Power != unwanted), 1000))
        {
            throw new UsbException(UsbError.IoError, $"The hub took the request, but says that {this} is still {(isOn ? "off" : "on")}. "
                + "Get-LpcHubPort shows whether it has an overcurrent; otherwise try another hub.");
        }
    }

    private List<(Hub Hub, int Port)> FindSockets(CallContext call) =>
        sockets ??= [.. ports.Select(port => (hub, port)), .. HubHalves.OthersOf(hub, ports, call)];
}
