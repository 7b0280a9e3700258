using System.Runtime.CompilerServices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>
/// The transport's half of a read: keeps URBs queued, resubmitting from each completion, and moves their data into the buffer
/// in the order of submission. Its state is under the pipe's gate; the reader watches the volatile part without it.
/// </summary>
internal sealed class ReadPump
{
    private readonly InPipe pipe;
    private readonly ReadShape shape;
    private readonly ReadPlan plan;
    private readonly PacketSchedule? schedule;
    private readonly Waiter reader;
    private readonly long count;
    private readonly long deadline;
    private readonly int capacity;
    private readonly Action<Urb> onCompleted;
    private readonly Queue<Urb> pending = new();

    // The URBs that are back, each with the next as its context. A pause brings back the whole queue.
    private Urb? spare;
    private ReadCursor cursor;
    private int pendingBytes;
    private long wholeReads;
    private long lastActivity;
    private long readsAtPause;
    private bool isAdvancing, isCancelled, sawFailure, keptFailure, isStreaming, hasWarned;
    private volatile UsbdStatus ending = UsbdStatus.Pending;
    private volatile bool isOver, isPaused, hasUnderrun;

    /// <summary><paramref name="deadline"/> is a reading of the clock after which polling ends.</summary>
    [MethodImpl(HotPath.Optimize)]
    public ReadPump(InPipe pipe, ReadShape shape, long count, long deadline)
    {
        (this.pipe, this.shape, this.count, this.deadline) = (pipe, shape, count, deadline);
        (plan, schedule) = (new ReadPlan(pipe, shape, count), pipe.Schedule);
        reader = Waiter.Current;
        capacity = pipe.Policy.BufferSize;
        onCompleted = OnCompleted;
        Buffer = pipe.Buffer;
    }

    public ReadBuffer Buffer { get; private set; }

    /// <summary>How many reads the reader may take in all.</summary>
    public long WholeReads => Volatile.Read(ref wholeReads);

    public long LastActivity => Volatile.Read(ref lastActivity);

    /// <summary>
    /// Pending while running; Success if nothing went wrong; else why it was stopped. Failures of the device are in the buffer.
    /// </summary>
    public UsbdStatus Ending => ending;

    /// <summary>Nothing is pending, and nothing more will be appended.</summary>
    public bool IsOver => isOver;

    /// <summary>The buffer is full and nothing is pending, until <see cref="Resume"/>.</summary>
    public bool IsPaused => isPaused;

    public bool HasRoomAgain => Buffer.Held < capacity / 2;

    /// <summary>The reader has left, and the last completion ends its turn.</summary>
    public bool IsAbandoned { get; private set; }

    /// <summary>
    /// False for a reader that looks every few milliseconds, which spares the transport's thread a wake-up for each report.
    /// </summary>
    public bool WakesForEachRead { get; init; } = true;

    /// <summary>Submits the first URBs. A poll of the stack must follow.</summary>
    /// <param name="continuesStream">It goes on where another pump ended, so on an isochronous pipe the pause is an underrun.</param>
    [MethodImpl(HotPath.Optimize)]
    public void Start(bool continuesStream)
    {
        lock (pipe.Gate)
        {
            (pipe.Pump, Buffer, isStreaming) = (this, pipe.Buffer, continuesStream);
            cursor = Buffer.Head;
            CountReads();
            if (pipe.IsSuspended)
            {
                End(pipe.RefusalStatus);
            }

            if (schedule is { TakesTime: true } && wholeReads > 0 && ending == UsbdStatus.Pending)
            {
                Notices.Warn(pipe.KeptPacketsWarning());
            }

            Advance(pollFollows: true, Clock.Now);
        }
    }

    /// <summary>For a reader that has made room, or has nothing left to take. A poll of the stack must follow.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void Resume(bool isStarved)
    {
        lock (pipe.Gate)
        {
            // The pause has a warning of its own.
            var hadUnderrun = hasUnderrun;
            isPaused = false;
            readsAtPause = isStarved ? wholeReads : -1;
            Advance(pollFollows: true, Clock.Now);
            hasUnderrun = hadUnderrun;
        }
    }

    /// <summary>For the reader: warns, once, if an isochronous stream has missed intervals other than by a pause.</summary>
    public void WarnOfUnderrun()
    {
        if (hasUnderrun && !hasWarned)
        {
            hasWarned = true;
            Notices.Warn(pipe.UnderrunWarning());
        }
    }

    /// <summary>Cancels what is pending; its data still reaches the buffer. The first reason stands.</summary>
    public void Stop(UsbdStatus reason)
    {
        lock (pipe.Gate)
        {
            End(reason);
            Advance(pollFollows: false, Clock.Now);
        }
    }

    /// <summary>Stops, and passes the pipe on as soon as every URB is back.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void Abandon()
    {
        lock (pipe.Gate)
        {
            IsAbandoned = true;
            if (isOver)
            {
                pipe.EndTurn();
            }
            else
            {
                Stop(UsbdStatus.Success);
            }
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private void OnCompleted(Urb urb)
    {
        lock (pipe.Gate)
        {
            urb.IsReturned = true;
            sawFailure |= urb.Status != UsbdStatus.Success;
            Advance(pollFollows: false, urb.CompletedAt);
        }

        if (WakesForEachRead)
        {
            reader.Wake();
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private void Advance(bool pollFollows, long now)
    {
        // A refused URB completes inside Submit; the loop that submitted it will find it.
        if (isAdvancing || isOver)
        {
            return;
        }

        isAdvancing = true;
        try
        {
            do
            {
                while (pending.Count > 0 && pending.Peek().IsReturned)
                {
                    Retire(pending.Dequeue());
                }
            }
            while (ending == UsbdStatus.Pending && !sawFailure && TrySubmit(pollFollows, now));
        }
        finally
        {
            isAdvancing = false;
        }

        if (ending != UsbdStatus.Pending)
        {
            WindDown();
        }
    }

    [MethodImpl(HotPath.Inline)]
    private bool TrySubmit(bool pollFollows, long now)
    {
        var size = plan.NextSize(count - wholeReads, cursor.Filled, pending.Count, pendingBytes);
        if (size == 0)
        {
            return false;
        }

        // A reader that waits for one long read cannot make room, so that read may exceed the capacity.
        if (Buffer.Held + pendingBytes + size > capacity && wholeReads != readsAtPause)
        {
            if (pending.Count == 0)
            {
                isPaused = true;
                reader.Wake();
            }

            return false;
        }

        var urb = spare is { } used && used.Buffer.Length >= size ? used : NewStage(size);
        spare = (Urb?)spare?.Context;
        urb.Length = size;
        urb.PollFollows = pollFollows;
        pending.Enqueue(urb);
        pendingBytes += size;
        if (schedule is null)
        {
            pipe.Stack.Submit(urb, now);
        }
        else
        {
            urb.CutIntoPackets(pipe.PacketSize);
            hasUnderrun |= schedule.Submit(urb, isStreaming);
            isStreaming = true;
        }

        return true;
    }

    [MethodImpl(HotPath.Optimize)]
    private Urb NewStage(int size)
    {
        var urb = Urb.ForData(pipe.Descriptor, new byte[size]);
        urb.Completed = onCompleted;
        return urb;
    }

    [MethodImpl(HotPath.Inline)]
    private void Retire(Urb urb)
    {
        pendingBytes -= urb.Length;
        (urb.Context, spare) = (spare, urb);
        if (schedule is not null)
        {
            RetirePackets(urb, schedule);
        }
        else if (urb.Status != UsbdStatus.Success || shape.Frame?.IsIdlePacket(urb.Buffer, urb.ActualLength, cursor.Filled > 0) != true)
        {
            Buffer.Append(urb, urb.Status == UsbdStatus.Success ? UsbdStatus.Success : FailureToKeep(urb));
            Volatile.Write(ref lastActivity, urb.CompletedAt);
        }

        plan.CountCompletion(urb);
        CountReads();
        if (urb.CompletedAt > deadline)
        {
            End(UsbdStatus.Success);
        }
    }

    private void RetirePackets(Urb urb, PacketSchedule timing)
    {
        timing.NoteReturn(urb);
        var failure = urb.Status == UsbdStatus.Success ? UsbdStatus.Success : FailureToKeep(urb);
        Buffer.AppendPackets(urb, failure, count - wholeReads, timing.Period);
        Volatile.Write(ref lastActivity, urb.CompletedAt);
    }

    // Only the first failure is news: the URBs behind it fail for the same reason. A cancel is never the device's doing.
    private UsbdStatus FailureToKeep(Urb urb)
    {
        if (urb.Status == UsbdStatus.Cancelled || (urb.Status == UsbdStatus.Timeout && isCancelled))
        {
            End(UsbdStatus.Cancelled);
            return UsbdStatus.Success;
        }

        var isNews = !keptFailure || urb.ActualLength > 0;
        keptFailure = true;
        End(UsbdStatus.Success);
        return isNews ? urb.Status : UsbdStatus.Success;
    }

    [MethodImpl(HotPath.Inline)]
    private void CountReads()
    {
        while (wholeReads < count && !IsAbandoned && cursor.Advance(shape, null, 0))
        {
            cursor.Filled = 0;
            Volatile.Write(ref wholeReads, wholeReads + 1);
            if (wholeReads == count || (cursor.Status != UsbdStatus.Success && !pipe.Forgives(cursor.Status)))
            {
                End(UsbdStatus.Success);
            }
        }
    }

    private void End(UsbdStatus reason)
    {
        if (ending == UsbdStatus.Pending)
        {
            ending = reason;
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private void WindDown()
    {
        if (pending.Count == 0)
        {
            (isPaused, isOver) = (false, true);
            reader.Wake();
            if (IsAbandoned)
            {
                pipe.EndTurn();
            }
        }
        else if (!isCancelled)
        {
            // Newest first, so that the device cannot fill a later URB and leave a gap. The oldest is the one that timed out.
            isCancelled = true;
            var oldest = pending.Peek();
            foreach (var urb in pending.Reverse().Where(urb => !urb.IsReturned))
            {
                pipe.Stack.Cancel(urb, urb == oldest && ending == UsbdStatus.Timeout ? UsbdStatus.Timeout : UsbdStatus.Cancelled);
            }
        }
    }
}
