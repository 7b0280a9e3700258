using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>The URBs pending on one endpoint, of which the device sees only the first. Used under the device's lock.</summary>
internal abstract class UrbQueue(VirtualDevice device)
{
    private readonly LinkedList<Urb> pending = [];
    private Delivery? delivery;

    public bool HasPending => pending.Count > 0;

    protected VirtualDevice Device => device;

    protected Urb? Head => pending.First?.Value;

    /// <summary>The bytes that the first URB has moved.</summary>
    protected int Moved { get; set; }

    /// <summary>If the first URB is isochronous, how many of its packets have had their interval.</summary>
    protected int PacketsMoved { get; set; }

    /// <summary>For the first URB, if it is a request: what answered it.</summary>
    protected Reply? Answer { get; set; }

    public void Add(Urb urb)
    {
        // A stream's URB keeps its node: new ones would wait in the queue for long enough to burden the garbage collector.
        var node = urb.TransportState as LinkedListNode<Urb> ?? new(urb);
        pending.AddLast(node);
        urb.TransportState = node;
    }

    public void Cancel(Urb urb)
    {
        if (urb.TransportState is LinkedListNode<Urb> node && node.List == pending)
        {
            Finish(node, UsbdStatus.Cancelled);
        }
    }

    public void FailAll(UsbdStatus status)
    {
        while (pending.First is { } node)
        {
            Finish(node, status);
        }
    }

    /// <summary>The delivery of the first URB, or of this packet of it, which begins at the first call.</summary>
    protected Delivery Deliver(ArraySegment<byte>? packet = null) => delivery ??= new Delivery(device, Head!, packet);

    /// <summary>Ends a packet of the first URB, other than its last.</summary>
    protected void FinishPacket(UsbdStatus status)
    {
        delivery?.Transfer.Status = status.ToTransferStatus();
        delivery = null;
        device.Faults.Count(Head!);
    }

    /// <summary>Ends the first URB.</summary>
    protected void Finish(UsbdStatus status, UsbException? failure = null)
    {
        Head!.Failure = failure;
        device.Faults.Count(Head);
        Finish(pending.First, status);
    }

    private void Finish(LinkedListNode<Urb> node, UsbdStatus status)
    {
        var length = 0;
        if (node == pending.First)
        {
            delivery?.Transfer.Status = (status == UsbdStatus.Cancelled ? node.Value.CancelStatus : status).ToTransferStatus();
            length = Moved;
            Moved = 0;
            PacketsMoved = 0;
            delivery = null;
            Answer = null;
        }

        pending.Remove(node);
        VirtualBus.Complete(node.Value, status, length);
    }
}
