using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp;

/// <summary>Where an imported device's URBs go: the link itself, or what stands before it for a server that needs it.</summary>
internal interface IUsbIpTarget : IUrbTarget
{
    /// <summary>Cancels the pending URBs that match, so that the device cannot fill a later one and leave a gap.</summary>
    void CancelWhere(Func<Urb, bool> matches);
}
