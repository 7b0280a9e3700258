using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>Does to a virtual device what Linux does to a real one.</summary>
internal sealed class VirtualSystemDevice(VirtualDevice device, DeviceEntry entry) : SystemDevice(entry)
{
    public override bool IsUnchanged => device.Enumeration == Entry.Enumeration;

    public override bool IsEnabled => !device.IsBlocked;

    public override UsbSpeed ProvedSpeed =>
        new[] { base.ProvedSpeed, ProvedBy(DescriptorCode.DeviceQualifier), ProvedBy(DescriptorCode.Bos) }.Max();

    public override void SetEnabled(bool isEnabled) => device.Change(() =>
    {
        device.IsBlocked = !isEnabled;
        device.State.Answer(StandardRequests.ForConfiguration(0));
        if (isEnabled)
        {
            device.State.Restart();
        }
    });

    public override void Rebind() => device.Change(device.State.Restart);

    public override UsbException? Refuse(SystemAction action) => null;

    private UsbSpeed ProvedBy(byte type)
    {
        lock (device.Gate)
        {
            return UsbSpeeds.ProvedBy(device.State.Answer(DescriptorStore.RequestFor(type)));
        }
    }
}
