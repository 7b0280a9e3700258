using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Admin;

/// <summary>Ports that are shown or switched together: some of one hub's, or a virtual device's own.</summary>
internal abstract class PortGroup
{
    /// <summary>The devices that are in them, in the latest listing.</summary>
    protected abstract IEnumerable<UsbDevice> Occupants { get; }

    protected abstract DeviceList List { get; }

    public abstract IReadOnlyList<HubPort> Read(CallContext call);

    /// <summary>What the system would lose. It warns if the power may stay on.</summary>
    /// <exception cref="UsbException">NotSupported, if the hub has no switches.</exception>
    public abstract Harm? CheckSwitchingOff(CallContext call);

    public void SetPower(bool isOn, CallContext call)
    {
        if (!isOn)
        {
            SwitchedOff.Note(Occupants);
        }

        Switch(isOn, call);
        List.TryRefresh(call);
    }

    protected abstract void Switch(bool isOn, CallContext call);
}
