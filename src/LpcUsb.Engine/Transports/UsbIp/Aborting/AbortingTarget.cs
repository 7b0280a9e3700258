using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp;

/// <summary>Cancels single URBs through a server that can only abort whole endpoints, as usbipd-win does.</summary>
/// <remarks>
/// That server reports a URB as unlinked, but leaves it on the bus until it has had as many unlinks as the endpoint has URBs.
/// Meanwhile a write still goes out, and a read takes data that is thrown away. The abort then ends any other URB as stalled.
/// So an endpoint's URBs are only ever unlinked all together. The queues' state belongs to the link's thread.
/// </remarks>
internal sealed class AbortingTarget(UrbLink link) : IUsbIpTarget
{
    private readonly Dictionary<(byte Address, bool IsIsochronous), IEndpointQueue> queues = [];

    public void Submit(Urb urb)
    {
        if (!link.TryPost(() => Add(urb)))
        {
            // The link is lost, and refuses it.
            link.Submit(urb);
        }
    }

    public void Cancel(Urb urb) => link.TryPost(() => QueueOf(urb).Cancel(urb));

    public void CancelWhere(Func<Urb, bool> matches) => link.TryPost(() =>
    {
        foreach (var urb in queues.Values.SelectMany(queue => queue.Pending).Where(matches).Reverse().ToList())
        {
            QueueOf(urb).Cancel(urb);
        }
    });

    public void Poll() => link.Poll();

    private void Add(Urb urb)
    {
        // These empty the device's own buffers too.
        if (urb.Function is UrbFunction.SelectConfiguration or UrbFunction.ResetDevice)
        {
            foreach (var reads in queues.Values.OfType<PooledReads>())
            {
                reads.DropSurplus();
            }
        }

        QueueOf(urb).Add(urb);
    }

    private IEndpointQueue QueueOf(Urb urb)
    {
        var address = urb.TransferType == TransferType.Control ? (byte)0 : urb.Endpoint;
        var key = (address, IsIsochronous: urb.Packets is not null);
        if (!queues.TryGetValue(key, out var queue))
        {
            queues[key] = queue = key.IsIsochronous ? new RunToTheEnd(link)
                : address >= 0x80 ? new PooledReads(link)
                : new OneAtATime(link);
        }

        return queue;
    }
}
