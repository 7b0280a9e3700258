using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>A transfer as it ended, or a gap.</summary>
/// <param name="Transfer">Null for a gap. Its records do not know their device yet.</param>
/// <param name="IsRecalled">It was answered before the trace began, and only tells what the device is.</param>
/// <param name="LeftOut">How many transfers a gap stands for.</param>
internal readonly record struct QueuedTransfer(TraceTransfer? Transfer, bool IsRecalled = false, long LeftOut = 0);

/// <summary>Hands transfers from the transports' threads to one that may be slow. When it is full, it only counts them.</summary>
internal sealed class TransferQueue
{
    public const int MostTransfers = 4096, MostBytes = 16 << 20;

    private static readonly CaptureInterface Live = new(LinkTypes.UsbmonMapped);

    private readonly Queue<QueuedTransfer> waiting = [];
    private long bytes;
    private long leftOut;
    private bool isEnding;
    private volatile bool isClosed;

    /// <summary>Why the taker gave up, if it did.</summary>
    public UsbException? Failure { get; private set; }

    /// <summary>From the URB's completion routine.</summary>
    public void Add(TracedDevice device, Urb urb)
    {
        // Reading ahead leaves several of these behind each read.
        if (urb is { Status: UsbdStatus.Cancelled, IsIn: true, ActualLength: 0, TransferType: not TransferType.Control })
        {
            return;
        }

        lock (waiting)
        {
            if (isEnding)
            {
                return;
            }

            // A gap lasts until half of the room is free, or every other line would announce one.
            var share = leftOut > 0 ? 2 : 1;
            if (waiting.Count >= MostTransfers / share || bytes >= MostBytes / share)
            {
                leftOut++;
                return;
            }

            Enqueue(new(Copy(device, urb)));
        }
    }

    /// <summary>These are never left out: there are only as many as the device has descriptors.</summary>
    public void AddRecalled(TracedDevice device, Urb urb)
    {
        lock (waiting)
        {
            Enqueue(new(Copy(device, urb), IsRecalled: true));
        }
    }

    /// <summary>Waits for the next; null after the last.</summary>
    public QueuedTransfer? Take()
    {
        lock (waiting)
        {
            while (waiting.Count == 0 && leftOut == 0 && !isEnding)
            {
                Monitor.Wait(waiting);
            }

            if (waiting.Count == 0)
            {
                EndGap();
            }

            if (waiting.Count == 0)
            {
                return null;
            }

            var next = waiting.Dequeue();
            bytes -= next.Transfer?.Data.Length ?? 0;
            return next;
        }
    }

    /// <summary>Takes no more. What waits is still given.</summary>
    public void End()
    {
        lock (waiting)
        {
            isEnding = true;
            Monitor.Pulse(waiting);
        }
    }

    /// <summary>The taker has finished, or has given up.</summary>
    public void Close(UsbException? failure)
    {
        lock (waiting)
        {
            Failure = failure;
            isEnding = true;
            waiting.Clear();
        }

        isClosed = true;
    }

    public void WaitUntilTaken(CallContext call) => call.PollUntil(() => isClosed, 0);

    private static TraceTransfer Copy(TracedDevice device, Urb urb)
    {
        var isControl = urb.TransferType == TransferType.Control;
        var data = urb.IsIn ? urb.CopyData() : urb.Buffer.Slice(urb.Offset, urb.Length);
        TraceRecord Record(bool isEnd) => new()
        {
            Stage = isEnd ? TraceStage.Completion : TraceStage.Submission,
            Bus = device.Bus,
            DeviceAddress = device.Address,
            Endpoint = isControl ? (byte)0 : urb.Endpoint,
            TransferType = urb.TransferType,
            Setup = isControl && !isEnd ? urb.Setup : null,
            Data = isEnd == urb.IsIn ? data : [],
            Length = isEnd ? urb.ActualLength : urb.Length,
            Status = isEnd ? urb.Status.ToTransferStatus() : TransferStatus.Pending,
            IsThroughSerialDriver = urb.IsThroughSerialDriver,
            UtcTicks = Clock.ToUtc(isEnd ? urb.CompletedAt : urb.SubmittedAt).Ticks,
            Interface = Live,
        };

        return new(Record(isEnd: false), null, Record(isEnd: true));
    }

    private void Enqueue(QueuedTransfer next)
    {
        EndGap();
        waiting.Enqueue(next);
        bytes += next.Transfer!.Data.Length;
        Monitor.Pulse(waiting);
    }

    private void EndGap()
    {
        if (leftOut > 0)
        {
            waiting.Enqueue(new(null, LeftOut: leftOut));
            leftOut = 0;
        }
    }
}
