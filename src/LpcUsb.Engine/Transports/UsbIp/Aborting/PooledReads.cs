using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp;

/// <summary>An IN endpoint whose reads on the server belong to no one URB: each result goes to the oldest that waits.</summary>
/// <remarks>
/// So a URB is cancelled without an unlink, and its read serves the next. The server's reads are aborted, all together, once
/// nobody waits or their lengths no longer suit those who do.
/// </remarks>
internal sealed class PooledReads(UrbLink link) : IEndpointQueue
{
    private readonly List<Waiting> waiting = [];
    private readonly List<Urb> onServer = [];

    // What came when nobody waited. It is no more than was on the server, which gets nothing new until this is taken.
    private readonly Queue<Urb> surplus = [];
    private int surplusTaken;
    private EndpointDescriptor? endpoint;
    private bool isAborting, isPlanDue;

    public IEnumerable<Urb> Pending => waiting.Select(entry => entry.Urb);

    public void Add(Urb urb)
    {
        // Another alternate setting's endpoint may have this address.
        if (urb.Descriptor != endpoint)
        {
            endpoint = urb.Descriptor;
            DropSurplus();
        }

        waiting.Add(new(urb));
        urb.TransportState = waiting[^1];
        Deliver();
        PlanSoon();
    }

    public void Cancel(Urb urb)
    {
        if (urb.TransportState is Waiting entry)
        {
            entry.IsCancelled = true;
            PlanSoon();
        }
    }

    public void DropSurplus()
    {
        surplus.Clear();
        surplusTaken = 0;
    }

    private void OnResult(Urb read)
    {
        onServer.Remove(read);

        // An abort looks like a stall. A real failure comes again with the next read, unless it has been cleared by then.
        if (read.Status == UsbdStatus.Success || read.ActualLength > 0 || (!isAborting && waiting.Count > 0))
        {
            surplus.Enqueue(read);
            Deliver();
        }

        PlanSoon();
    }

    private void Deliver()
    {
        while (waiting.Count > 0 && surplus.Count > 0)
        {
            var entry = waiting[0];
            var read = surplus.Peek();
            var count = Math.Min(entry.Room, read.ActualLength - surplusTaken);
            Buffer.BlockCopy(read.Buffer, surplusTaken, entry.Urb.Buffer, entry.Urb.Offset + entry.Filled, count);
            entry.Filled += count;
            surplusTaken += count;

            var isSpent = surplusTaken == read.ActualLength;
            if (isSpent)
            {
                surplus.Dequeue();
                surplusTaken = 0;
            }

            var endsTransfer = isSpent && (read.ActualLength < read.Length || read.Status != UsbdStatus.Success);
            if (endsTransfer || entry.Room == 0)
            {
                waiting.RemoveAt(0);
                UrbLink.Complete(entry.Urb, isSpent ? read.Status : UsbdStatus.Success, entry.Filled, isSpent ? read.Failure : null);
            }
        }
    }

    // After what is already posted, so that a run of cancels is seen whole, and a URB that is submitted again finds its read.
    private void PlanSoon() => isPlanDue = isPlanDue || link.TryPost(Plan);

    private void Plan()
    {
        isPlanDue = false;
        isAborting &= onServer.Count > 0;
        if (isAborting)
        {
            return;
        }

        var staying = waiting.FindAll(entry => !entry.IsCancelled);
        if (onServer.Count > 0 && !Suits(staying))
        {
            // Oldest first, or a read that ends meanwhile would leave the server an unlink short of its abort.
            isAborting = true;
            onServer.ForEach(link.Cancel);
            return;
        }

        var leaving = waiting.FindAll(entry => entry.IsCancelled);
        waiting.RemoveAll(entry => entry.IsCancelled);
        leaving.ForEach(entry => UrbLink.Complete(entry.Urb, UsbdStatus.Cancelled, entry.Filled, null));
        for (var index = onServer.Count; index < staying.Count; index++)
        {
            Send(staying[index]);
        }
    }

    private bool Suits(List<Waiting> entries) =>
        entries.Count > 0 && entries.Zip(onServer, (entry, read) => entry.Room == read.Length).All(isSame => isSame);

    private void Send(Waiting entry)
    {
        var read = Urb.ForData(entry.Urb.Endpoint, entry.Urb.TransferType, new byte[entry.Room], entry.Urb.Descriptor);
        read.Completed = OnResult;
        read.MarkPending(Clock.Now);
        onServer.Add(read);
        link.Submit(read);
    }

    private sealed class Waiting(Urb urb)
    {
        public Urb Urb => urb;

        public int Filled { get; set; }

        public int Room => urb.Length - Filled;

        public bool IsCancelled { get; set; }
    }
}
