using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp;

/// <summary>An isochronous endpoint. Its URBs end by themselves as their intervals pass, so a cancel lets them, and loses nothing.</summary>
internal sealed class RunToTheEnd(UrbLink link) : IEndpointQueue
{
    // Far longer than a stream's queue lasts. After it the endpoint is aborted, so that a server that is stuck hangs nobody.
    private const int PatienceMilliseconds = 2000;

    private readonly LinkedList<Urb> pending = [];
    private readonly HashSet<LinkedListNode<Urb>> cancelled = [];
    private long completions;
    private bool isWatching;

    public IEnumerable<Urb> Pending => pending;

    public void Add(Urb urb)
    {
        urb.AddCompletionRoutine(OnCompleted, pending.AddLast(urb));
        link.Submit(urb);
    }

    public void Cancel(Urb urb)
    {
        if (pending.Find(urb) is { } node && cancelled.Add(node) && !isWatching)
        {
            Watch();
        }
    }

    private void OnCompleted(Urb urb, object? node)
    {
        pending.Remove((LinkedListNode<Urb>)node!);
        cancelled.Remove((LinkedListNode<Urb>)node!);
        completions++;
    }

    private void Watch()
    {
        var before = completions;
        isWatching = true;
        Task.Delay(PatienceMilliseconds).ContinueWith(_ => link.TryPost(() => Review(before)), TaskScheduler.Default);
    }

    private void Review(long before)
    {
        isWatching = false;
        if (cancelled.Count > 0 && completions == before)
        {
            // Oldest first, or one that ends meanwhile would leave the server an unlink short of its abort.
            pending.ToList().ForEach(link.Cancel);
        }
        else if (cancelled.Count > 0)
        {
            Watch();
        }
    }
}
