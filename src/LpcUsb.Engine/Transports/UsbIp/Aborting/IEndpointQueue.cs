using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp;

/// <summary>The URBs of one endpoint of an <see cref="AbortingTarget"/>. Used on the link's thread.</summary>
internal interface IEndpointQueue
{
    /// <summary>Oldest first.</summary>
    IEnumerable<Urb> Pending { get; }

    void Add(Urb urb);

    /// <summary>Harmless after completion.</summary>
    void Cancel(Urb urb);
}
