using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp;

/// <summary>Writes or control requests. One that an abort has hit cannot be sent again, so the server gets only the oldest.</summary>
internal sealed class OneAtATime(UrbLink link) : IEndpointQueue
{
    private readonly LinkedList<Urb> pending = [];

    public IEnumerable<Urb> Pending => pending;

    public void Add(Urb urb)
    {
        urb.TransportState = pending.AddLast(urb);
        if (pending.Count == 1)
        {
            SendOldest();
        }
    }

    public void Cancel(Urb urb)
    {
        if (urb == pending.First?.Value)
        {
            link.Cancel(urb);
        }
        else if (urb.TransportState is LinkedListNode<Urb> node && node.List == pending)
        {
            pending.Remove(node);
            UrbLink.Complete(urb, UsbdStatus.Cancelled, 0, null);
        }
    }

    private void SendOldest()
    {
        if (pending.First?.Value is { } urb)
        {
            urb.AddCompletionRoutine(OnSent, null);
            link.Submit(urb);
        }
    }

    private void OnSent(Urb urb, object? context)
    {
        pending.RemoveFirst();
        SendOldest();
    }
}
