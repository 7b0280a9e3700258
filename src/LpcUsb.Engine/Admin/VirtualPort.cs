using LpcUsb.Devices;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;

namespace LpcUsb.Admin;

/// <summary>The port of a virtual device, which has no hub.</summary>
internal sealed class VirtualPort(VirtualDevice device) : PortGroup
{
    protected override DeviceList List => UsbHost.Virtual;

    protected override IEnumerable<UsbDevice> Occupants => List.Find(device.Id) is { } occupant ? [occupant] : [];

    public override IReadOnlyList<HubPort> Read(CallContext call)
    {
        List.Refresh(call);
        return
        [
            new()
            {
                Id = device.Id,
                Port = device.Number,
                Power = device.InPort.IsPortPowered ? PortPower.On : PortPower.Off,
                Switching = PowerSwitching.PerPort,
                Device = List.Find(device.Id),
                IsConnected = device.InPort.IsPluggedIn,
                IsSuspended = false,
                IsOverCurrent = false,
            },
        ];
    }

    public override Harm? CheckSwitchingOff(CallContext call) => null;

    public override string ToString() => $"the port of {device.Id}";

    protected override void Switch(bool isOn, CallContext call) => device.InPort.SetPortPower(isOn);
}
