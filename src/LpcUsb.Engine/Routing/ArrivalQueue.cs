using System.Collections.Concurrent;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Routing;

/// <summary>
/// An IN endpoint behind a driver: keeps the reports, or the pieces of a stream, that arrive, and gives them to URBs in order. It has a
/// thread of its own to complete them on, so that whoever empties a small queue of the system's never waits for anything else.
/// </summary>
internal sealed class ArrivalQueue : IDisposable
{
    // The memory that a report takes beside its bytes.
    private const int Overhead = 24;

    // With so many URBs pending, a stream is being read. While it flows, its reports are collected now and then, not one by one.
    private const int StreamDepth = 8, NapMilliseconds = 4;

    private readonly ConcurrentQueue<Arrival> arrived = new();
    private readonly ManualResetEventSlim news = new(false, spinCount: 0);
    private readonly Func<int> capacity;
    private readonly Thread thread;

    // Guards the URBs, and the taking of arrivals.
    private readonly object gate = new();
    private readonly LinkedList<Urb> pending = [];
    private readonly Queue<Urb> cancelled = new();
    private int taken;
    private bool isDelivering;
    private long heldBytes, heldReports;
    private int heldFailures;
    private volatile bool isFull, isGone, isStopped, isIdle, awaitsReport, endsWithFailure;

    public ArrivalQueue(Func<int> capacity)
    {
        this.capacity = capacity;
        thread = new Thread(Run) { IsBackground = true, Name = "LpcUsb arrivals" };
        thread.Start();
    }

    /// <summary>Whether it holds bytes with no borders. Their reader and their submitters call <see cref="Deliver"/> themselves.</summary>
    public bool IsStream { get; init; }

    public bool IsGone => isGone;

    /// <summary>The memory that is left.</summary>
    public long Room => capacity() - Backlog - (Overhead * Interlocked.Read(ref heldReports));

    public bool HasPending
    {
        get
        {
            lock (gate)
            {
                return pending.Count > 0;
            }
        }
    }

    /// <summary>Whether a failure waits that no read has come to yet.</summary>
    public bool HoldsFailure => Volatile.Read(ref heldFailures) > 0;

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

    /// <summary>From a reader's thread.</summary>
    public void Add(byte[] bytes) => Enqueue(new(bytes, Clock.Now));

    /// <summary>For a driver that cannot wait. Without room, reports are dropped until half is free, and the gap is marked.</summary>
    public void AddOrDrop(byte[] report, Func<UsbException> explainFull)
    {
        if (Room - report.Length >= (isFull ? capacity() / 2 : 0))
        {
            isFull = false;
            Add(report);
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
                var isSeenTo = IsStream && (urb.PollFollows || isDelivering || (arrived.IsEmpty && !isGone));
                if (!isSeenTo && Thread.CurrentThread != thread)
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

    /// <summary>Completes what can be, unless another thread is at it, and says how many. The caller must hold no lock.</summary>
    public int Deliver()
    {
        var delivered = 0;
        for (; Next(isFirst: delivered == 0) is var (urb, status, length); delivered++)
        {
            urb.Complete(status, length);
        }

        return delivered;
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
        if (endsWithFailure)
        {
            Interlocked.Increment(ref heldFailures);
        }

        arrived.Enqueue(arrival);
        Interlocked.MemoryBarrier();
        if (awaitsReport)
        {
            news.Set();
        }
    }

    private void Run()
    {
        for (var isLast = false; !isLast;)
        {
            news.Reset();
            isLast = isStopped;
            var delivered = Deliver();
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
            naps = !IsStream && isFlowing && pending.Count >= StreamDepth;
            awaitsReport = !IsStream && pending.Count > 0 && !naps;
        }

        // A report that came before the flag was set has woken nobody.
        Interlocked.MemoryBarrier();
        if (!awaitsReport || arrived.IsEmpty)
        {
            news.Wait(naps ? NapMilliseconds : Timeout.Infinite);
        }

        awaitsReport = false;
    }

    private (Urb Urb, UsbdStatus Status, int Length)? Next(bool isFirst)
    {
        lock (gate)
        {
            if (isFirst && isDelivering)
            {
                return null;
            }

            // Read before the queue is, so that a last report is not overtaken by the unplug.
            var hadLeft = isGone;
            var hasReport = arrived.TryPeek(out var next);
            isIdle = cancelled.Count == 0 && (pending.Count == 0 || !(hasReport || hadLeft));
            isDelivering = !isIdle;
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
        urb.ArrivedAt = oldest.At;
        urb.Failure = oldest.Failure?.Detail;
        urb.EndsWithReport = true;
        urb.IsOfStream = IsStream;
        var length = Take(oldest, urb, 0);
        while (urb.JoinsArrivals && oldest.Failure is null && length < urb.Length && arrived.TryPeek(out var next) && next.Failure is null)
        {
            length += Take(next, urb, length);
        }

        return (oldest.Failure?.Status ?? UsbdStatus.Success, length);
    }

    private int Take(Arrival oldest, Urb urb, int filled)
    {
        var length = Math.Min(oldest.Bytes.Length - taken, urb.Length - filled);
        Buffer.BlockCopy(oldest.Bytes, taken, urb.Buffer, urb.Offset + filled, length);
        Interlocked.Add(ref heldBytes, -length);
        taken += length;
        if (taken == oldest.Bytes.Length)
        {
            taken = 0;
            arrived.TryDequeue(out _);
            Interlocked.Decrement(ref heldReports);
            Interlocked.Add(ref heldFailures, oldest.Failure is null ? 0 : -1);
        }

        return length;
    }

    private readonly record struct Arrival(byte[] Bytes, long At, DriverFailure? Failure = null);
}
