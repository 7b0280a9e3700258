using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Classes;

/// <summary>The hub class's requests (USB 2.0, section 11.24; USB 3.2, section 10.16). They need no claim, so the driver stays.</summary>
internal sealed class HubRequests(
    DeviceSession session, CallContext call, int timeoutMilliseconds = ControlPipe.StandardTimeoutMilliseconds)
{
    private const ushort PortPower = 8, LongestDescriptor = 71, StatusSize = 4;

    public byte[] ReadDescriptor(bool isSuperSpeed)
    {
        var type = isSuperSpeed ? DescriptorCode.SuperSpeedHub : DescriptorCode.Hub;
        var length = isSuperSpeed ? StandardLayouts.SuperSpeedHub.Size : LongestDescriptor;
        return Send(new(0xA0, StandardRequests.GetDescriptor, (ushort)(type << 8), 0, (ushort)length));
    }

    /// <summary>wPortStatus.</summary>
    public ushort ReadStatus(int port)
    {
        var status = Send(new(0xA3, StandardRequests.GetStatus, 0, (ushort)port, StatusSize));
        return status.Length >= sizeof(ushort) ? status.WordAt(0) : throw new UsbException(UsbError.InvalidData,
            $"{session.Device.Label} sent too short a status for its port {port}. Try Reset-LpcDevice on the hub.");
    }

    public void SetPower(int port, bool isOn) =>
        Send(new(0x23, isOn ? StandardRequests.SetFeature : StandardRequests.ClearFeature, PortPower, (ushort)port, 0));

    private byte[] Send(SetupPacket setup) => session.Control.Transfer(setup, null, timeoutMilliseconds, call).Data;
}
