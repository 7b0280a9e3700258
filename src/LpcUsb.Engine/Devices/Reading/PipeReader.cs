using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>
/// The caller's half of a read, for the thread that made it. What it has not taken when it is disposed stays with the pipe.
/// Taking a read touches nothing that the transport's thread writes for each report: two cores would fight over the cache line.
/// </summary>
internal sealed partial class PipeReader : IDisposable
{
    private readonly InPipe pipe;
    private readonly UsbDevice device;
    private readonly byte endpoint;
    private readonly ReadShape shape;
    private readonly ReadOptions options;
    private readonly int timeoutMilliseconds;
    private readonly long deadline;
    private ReadPump pump;
    private ReadBuffer buffer;
    private ReadCursor next;
    private UsbdStatus nextStatus;
    private long left;
    private long taken;
    private long sequence;
    private long knownWhole;
    private long lookedAt;
    private long groupDue;
    private bool awaitsTerminator;
    private bool isDisposed;

    /// <summary>Waits for its turn at the pipe and submits the first URBs. A poll of the stack must follow.</summary>
    [MethodImpl(HotPath.Optimize)]
    public PipeReader(InPipe pipe, ReadOptions options, CancellationToken cancellation)
    {
        (this.pipe, this.options, left) = (pipe, options, options.Count);
        shape = pipe.ShapeFor(options.Length, options.Framing);
        if (options.Framing is { HeaderLength: > 0 } && pipe is { Interface.Class: UsbClass.Hid, Session.IsAlive: true })
        {
            HidInterface.RequireReportsOfOnePacket(pipe, cancellation);
        }

        timeoutMilliseconds = options.TimeoutMilliseconds ?? (options.IsOpenEnded ? 0 : pipe.Policy.TimeoutMilliseconds);

        // Waiting for another reader is not silence, so the policy bounds it in any case.
        pipe.BeginTurn(options.TimeoutMilliseconds ?? pipe.Policy.TimeoutMilliseconds, cancellation);
        (device, endpoint, sequence, awaitsTerminator) = (pipe.Session.Device, pipe.Address, pipe.Record.Sequence, pipe.AwaitsTerminator);
        deadline = options.Duration is { } duration ? Clock.Now + Clock.FromMilliseconds(duration.TotalMilliseconds) : long.MaxValue;
        StartPump();
    }

    public InPipe Pipe => pipe;

    public bool IsFinished => left == 0;

    /// <summary>Set when a failed read has been taken.</summary>
    public UsbException? Failure { get; private set; }

    /// <summary>Keeps the turn after the last read, for <see cref="ReadOneMore"/>.</summary>
    public bool KeepsTurn { get; init; }

    /// <summary>After <see cref="Prepare"/>: the size of the read that is ready.</summary>
    public int NextLength => next.Filled - Math.Max(0, (int)next.Cut);

    /// <summary>After <see cref="Prepare"/>: a failure that brought no bytes.</summary>
    public bool NextIsBareFailure => next.Filled == 0 && nextStatus != UsbdStatus.Success && !NextIsBadPacket;

    /// <summary>After <see cref="Prepare"/>: an isochronous packet that failed, which is a read like any other.</summary>
    public bool NextIsBadPacket => nextStatus != UsbdStatus.Success && pipe.Forgives(nextStatus);

    /// <summary>Whether <see cref="Prepare"/> has something to do.</summary>
    public bool HasNews => taken < pump.WholeReads || pump.IsOver || pump.IsPaused;

    /// <summary>As <see cref="HasNews"/>, but reads that came after the reader last looked do not count.</summary>
    public bool HasBacklog => taken < knownWhole || pump.IsOver || pump.IsPaused
        || (options.GroupSize > 1 && pump.WholeReads - taken >= options.GroupSize);

    /// <summary>
    /// How many reads to take as one group now; 0 while it pays to wait for more. They stay with the pipe until then,
    /// so that an early end loses none.
    /// </summary>
    public int PrepareGroup()
    {
        var (isLast, ready) = (pump.IsOver || pump.IsPaused, (int)Math.Min(pump.WholeReads - taken, options.GroupSize));
        groupDue = ready > 0 && groupDue == 0 ? Clock.Now + Clock.FromMilliseconds(ReadOptions.GroupMilliseconds) : groupDue;
        if (left == 0 || !(isLast || ready == options.GroupSize || (ready > 0 && Clock.Now >= groupDue)))
        {
            return 0;
        }

        // What there is of an unfinished last read belongs to the last group.
        (knownWhole, groupDue) = (taken + ready, 0);
        return pump.IsOver ? options.GroupSize : ready;
    }

    /// <summary>Never blocks. If true, one of the Take methods must follow.</summary>
    [MethodImpl(HotPath.Optimize)]
    public bool Prepare()
    {
        if (left == 0)
        {
            return false;
        }

        if (taken == knownWhole && !LookAgain())
        {
            return PrepareEnding();
        }

        next = buffer.Peek(shape);
        nextStatus = next.Status;
        return true;
    }

    [MethodImpl(HotPath.Optimize)]
    public Transfer Take()
    {
        var data = NextLength == 0 ? [] : new byte[NextLength];
        buffer.Take(shape, data, 0);
        if (nextStatus != UsbdStatus.Success && !NextIsBadPacket)
        {
            return Fail(data);
        }

        var transfer = new Transfer(device, endpoint, data, nextStatus, sequence, next.CompletedAt);
        CountTaken();
        return transfer;
    }

    /// <summary>Takes the read without making an object of it, and returns when it completed.</summary>
    [MethodImpl(HotPath.Optimize)]
    public long TakeInto(byte[] destination, int offset)
    {
        if (nextStatus != UsbdStatus.Success)
        {
            Take().Data.CopyTo(destination, offset);
        }
        else
        {
            buffer.Take(shape, destination, offset);
            CountTaken();
        }

        return next.CompletedAt;
    }

    /// <summary>Blocks for the next read, failed or not; null when there is none.</summary>
    [MethodImpl(HotPath.Optimize)]
    public Transfer? Next(CancellationToken cancellation)
    {
        while (!Prepare())
        {
            var patience = Attend();
            if (IsFinished)
            {
                return null;
            }

            Waiter.Current.Until(() => HasNews, patience, cancellation);
        }

        return Take();
    }

    /// <summary>Ends the reads early; what has arrived can still be taken.</summary>
    public void Stop() => pump.Stop(UsbdStatus.Success);

    /// <summary>With <see cref="KeepsTurn"/>, after the last read, or as the first of a reader that was made for none.</summary>
    public void ReadOneMore()
    {
        Stop();
        Waiter.Current.Drain(() => pump.IsOver);
        left = 1;
        StartPump();
        pipe.Stack.Poll();
    }

    [MethodImpl(HotPath.Optimize)]
    public void Dispose()
    {
        if (isDisposed)
        {
            return;
        }

        Leave();
        if (!pump.IsOver)
        {
            pipe.Stack.Poll();
            Waiter.Current.Drain(() => pump.IsOver);
        }

        buffer.Trim();
    }

    [MethodImpl(HotPath.Optimize)]
    private bool LookAgain()
    {
        // A fast reader that looked after every batch would chase the transport's thread through the same cache lines.
        if (options.InBatches && !pump.IsOver && !pump.IsPaused)
        {
            if (Clock.MillisecondsSince(lookedAt) < ReadOptions.BatchMilliseconds / 2.0)
            {
                return false;
            }

            lookedAt = Clock.Now;
        }

        return (knownWhole = pump.WholeReads) > taken;
    }

    [MethodImpl(HotPath.Optimize)]
    private void Leave()
    {
        (left, isDisposed) = (0, true);
        pipe.LastReadAt = taken > 0 ? Clock.Now : pipe.LastReadAt;
        (pipe.Record.Sequence, pipe.AwaitsTerminator) = (sequence, awaitsTerminator);
        pump.Abandon();
        pump.WarnOfUnderrun();
    }

    [MemberNotNull(nameof(pump), nameof(buffer))]
    [MethodImpl(HotPath.Optimize)]
    private void StartPump(bool continuesStream = false)
    {
        (taken, knownWhole, waitingSince, stoppedAt) = (0, 0, 0, 0);
        pump = new ReadPump(pipe, shape, left, deadline) { WakesForEachRead = !options.InBatches };
        pump.Start(continuesStream);
        buffer = pump.Buffer;
    }

    [MethodImpl(HotPath.Inline)]
    private void CountTaken()
    {
        awaitsTerminator = !next.IsTerminated;
        sequence++;
        taken++;
        waitingSince = 0;

        // The pipe is free before the last read is handed on, so that whoever gets it may read again.
        if (--left == 0 && !KeepsTurn)
        {
            Dispose();
        }
    }

    // With no whole read left: what there is of the last one, with the reason why it stays unfinished.
    private bool PrepareEnding()
    {
        if (!pump.IsOver || taken < pump.WholeReads)
        {
            return false;
        }

        if (pump.Ending == UsbdStatus.Timeout && taken > takenAtStop)
        {
            // The data won the race with the cancel.
            StartPump(continuesStream: true);
            pipe.Stack.Poll();
            return false;
        }

        next = buffer.Peek(shape);
        next.CompletedAt = next.Filled > 0 ? next.CompletedAt : Clock.Now;
        nextStatus = pump.Ending;

        // The start of a line would pass for a whole one, so without an error it stays with the pipe.
        if (nextStatus != UsbdStatus.Success || (next.Filled > 0 && !shape.HasDelimiter))
        {
            (left, knownWhole) = (1, taken + 1);
            return true;
        }

        Dispose();
        return false;
    }

    private Transfer Fail(byte[] data)
    {
        awaitsTerminator = false;
        Dispose();
        var transfer = pipe.ToTransfer(data, TransferFailures.Settle(pipe.Session, nextStatus), next.CompletedAt);
        var detail = ExplainLine() ?? (next.Status == UsbdStatus.Success ? null : buffer.Failure);
        var moved = data.Length == 0 ? "" : shape.HasDelimiter ? $"The {data.Length} bytes that had arrived were given first."
            : $"{data.Length} of {shape.Length} bytes had arrived.";
        Failure = TransferFailures.ForPipe(pipe.Session, transfer, detail, timeoutMilliseconds, moved);
        return transfer;
    }

    private UsbException? ExplainLine() => options.Framing is not { HasDelimiter: true } framing ? null
        : next.Cut < 0 && nextStatus == UsbdStatus.DataOverrun ? framing.TooLong(pipe, shape.Length)
        : next.Filled > 0 && nextStatus == UsbdStatus.Timeout ? framing.TimedOut(pipe, timeoutMilliseconds, wasSilent: !isChatter)
        : null;
}
