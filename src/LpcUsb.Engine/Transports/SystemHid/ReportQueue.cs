using System.Collections.Concurrent;
using LpcUsb.Descriptors;
using LpcUsb.Routing;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// An interrupt IN endpoint behind the driver: keeps the reports that arrive, and gives them to URBs in order. It completes them on a
/// thread of its own, so that whoever empties the system's small queue never waits for anything else.
/// </summary>
internal sealed class ReportQueue : IDisposable
{
    // The memory that a report takes beside its bytes.
    private const int Overhead = 24;

    // With so many URBs pending, a stream is being read. While it flows, its reports are collected now and then, not one by one.
    private const int StreamDepth = 8, NapMilliseconds = 4;

    private readonly ConcurrentQueue<Arrival> arrived = new();
    private readonly ManualResetEventSlim news = new(false, spinCount: 0);
    private readonly Func<int> capacity;
    private readonly Func<UsbException> explainFull;
    private readonly Thread thread;

    // Guards the URBs, and the taking of arrivals.
    private readonly object gate = new();
    private readonly LinkedList<Urb> pending = [];
    private readonly Queue<Urb> cancelled = new();
    private int taken;
    private long heldBytes, heldReports;
    private volatile bool isFull, isGone, isStopped, isIdle, awaitsReport, endsWithFailure;

    public ReportQueue(Func<int> capacity, Func<UsbException> explainFull)
    {
        (this.capacity, this.explainFull) = (capacity, explainFull);
        thread = new Thread(Deliver) { IsBackground = true, Name = "LpcUsb HID reports" };
        thread.Start();
    }

    public bool IsGone => isGone;

    public long Backlog => Interlocked.Read(ref heldBytes);

    /// <summary>Whether no pending URB could be given anything now.</summary>
    public bool IsSettled
    {
        get
        {
            lock (gate)
            {
                return isIdle && (pending.Count == 0 || arrived.IsEmpty);
            }
        }
    }

    /// <summary>From a reader's thread. When there is no room, reports are dropped until half is free, and the gap is marked.</summary>
    public void Add(byte[] report)
    {
        var held = Interlocked.Read(ref heldBytes) + (Overhead * Interlocked.Read(ref heldReports));
        if (held + report.Length <= (isFull ? capacity() / 2 : capacity()))
        {
            isFull = false;
            Enqueue(new(report, Clock.Now));
        }
        else if (!isFull)
        {
            isFull = true;
            MarkGap(explainFull());
        }
    }

    /// <summary>The read that comes to this place fails, so that no loss is silent.</summary>
    public void MarkGap(UsbException reason) => Enqueue(new([], Clock.Now, new(UsbdStatus.DataOverrun, reason)));

    /// <summary>As a gap. A failure that repeats is queued again only once all before it has been read, so that none pile up.</summary>
    public void MarkFailure(DriverFailure failure)
    {
        if (!endsWithFailure || arrived.IsEmpty)
        {
            Enqueue(new([], Clock.Now, failure));
        }
    }

    /// <summary>Reads get what has arrived, and then DeviceGone.</summary>
    public void MarkGone()
    {
        isGone = true;
        news.Set();
    }

    public void Submit(Urb urb)
    {
        lock (gate)
        {
            if (!isStopped)
            {
                urb.TransportState = pending.AddLast(urb);
                if (Thread.CurrentThread != thread)
                {
                    news.Set();
                }

                return;
            }
        }

        urb.Complete(UsbdStatus.Cancelled);
    }

    public void Cancel(Urb urb)
    {
        lock (gate)
        {
            if (urb.TransportState is LinkedListNode<Urb> node && node.List == pending)
            {
                pending.Remove(node);
                cancelled.Enqueue(urb);
                news.Set();
            }
        }
    }

    public void CancelAll()
    {
        lock (gate)
        {
            pending.ToList().ForEach(Cancel);
        }
    }

    /// <summary>Takes away all that has arrived, each report as a completed URB.</summary>
    public List<Urb> TakeAll(EndpointDescriptor endpoint)
    {
        lock (gate)
        {
            var urbs = new List<Urb>();
            while (arrived.TryPeek(out var next))
            {
                var packets = (next.Bytes.Length - taken + endpoint.MaxPacketSize - 1) / endpoint.MaxPacketSize;
                var urb = Urb.ForData(endpoint, new byte[packets * endpoint.MaxPacketSize]);
                urb.MarkPending(next.At);
                var (status, length) = Fill(urb, next);
                urb.Complete(status, length);
                urbs.Add(urb);
            }

            return urbs;
        }
    }

    /// <summary>After the readers have ended. URBs that are still pending are cancelled.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            CancelAll();
            isStopped = true;
            news.Set();
        }

        thread.Join();
        news.Dispose();
    }

    private void Enqueue(Arrival arrival)
    {
        endsWithFailure = arrival.Failure is not null;
        Interlocked.Add(ref heldBytes, arrival.Bytes.Length);
        Interlocked.Increment(ref heldReports);
        arrived.Enqueue(arrival);
        Interlocked.MemoryBarrier();
        if (awaitsReport)
        {
            news.Set();
        }
    }

    private void Deliver()
    {
        for (var isLast = false; !isLast;)
        {
            news.Reset();
            isLast = isStopped;
            var delivered = 0;
            for (; Next() is var (urb, status, length); delivered++)
            {
                urb.Complete(status, length);
            }

            if (!isLast)
            {
                Rest(isFlowing: delivered > 0);
            }
        }
    }

    private void Rest(bool isFlowing)
    {
        bool naps;
        lock (gate)
        {
            naps = isFlowing && pending.Count >= StreamDepth;
            awaitsReport = pending.Count > 0 && !naps;
        }

        // A report that came before the flag was set has woken nobody.
        Interlocked.MemoryBarrier();
        if (!awaitsReport || arrived.IsEmpty)
        {
            news.Wait(naps ? NapMilliseconds : Timeout.Infinite);
        }

        awaitsReport = false;
    }

    private (Urb Urb, UsbdStatus Status, int Length)? Next()
    {
        lock (gate)
        {
            // Read before the queue is, so that a last report is not overtaken by the unplug.
            var hadLeft = isGone;
            var hasReport = arrived.TryPeek(out var next);
            isIdle = cancelled.Count == 0 && (pending.Count == 0 || !(hasReport || hadLeft));
            if (isIdle || cancelled.Count > 0)
            {
                return isIdle ? null : (cancelled.Dequeue(), UsbdStatus.Cancelled, 0);
            }

            var urb = pending.First.Value;
            pending.RemoveFirst();
            var (status, length) = hasReport ? Fill(urb, next) : (UsbdStatus.DeviceGone, 0);
            return (urb, status, length);
        }
    }

    // A URB ends with its report. One that is too short for it leaves the rest to the next, as a packet would wait on the bus.
    private (UsbdStatus Status, int Length) Fill(Urb urb, Arrival oldest)
    {
        var length = Math.Min(oldest.Bytes.Length - taken, urb.Length);
        Buffer.BlockCopy(oldest.Bytes, taken, urb.Buffer, urb.Offset, length);
        urb.ArrivedAt = oldest.At;
        urb.Failure = oldest.Failure?.Detail;
        urb.EndsWithReport = true;
        Interlocked.Add(ref heldBytes, -length);
        if ((taken += length) == oldest.Bytes.Length)
        {
            taken = 0;
            arrived.TryDequeue(out _);
            Interlocked.Decrement(ref heldReports);
        }

        return (oldest.Failure?.Status ?? UsbdStatus.Success, length);
    }

    private readonly record struct Arrival(byte[] Bytes, long At, DriverFailure? Failure = null);
}
