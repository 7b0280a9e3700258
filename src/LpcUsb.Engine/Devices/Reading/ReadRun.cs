using System.Runtime.CompilerServices;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>What a run is to read.</summary>
/// <param name="Shape">How the bytes are cut into reads.</param>
/// <param name="Count">How many reads are wanted.</param>
/// <param name="Deadline">A reading of the clock after which polling ends.</param>
/// <param name="WakesForEachRead">False for a reader that looks every few milliseconds, which costs the transport's thread less.</param>
/// <param name="ContinuesStream">It goes on where another run of the same reader ended.</param>
/// <param name="TakesAllThatWaits">On a stream, one read may join bytes that came at different times.</param>
internal readonly record struct ReadGoal(
    ReadShape Shape, long Count, long Deadline, bool WakesForEachRead, bool ContinuesStream, bool TakesAllThatWaits);

/// <summary>
/// The transport's half of a reader: keeps the pump going until the buffer holds the reads that are wanted, and counts them.
/// Its state is under the pipe's gate; the reader watches the public properties without it.
/// </summary>
internal class ReadRun(InPipe pipe, ReadGoal goal, ReadPlan plan) : ReadConsumer
{
    private readonly ReadPump pump = pipe.Pump;
    private readonly int capacity = pipe.Policy.BufferSize;
    private ReadCursor cursor;
    private long wholeReads;
    private long readsAnnounced;
    private long lastActivity;

    // A reader that waits for one long read cannot make room, so the read after this many may exceed the capacity.
    private long readsWhenStarved;
    private bool hasCancelled;
    private bool hasKeptFailure;
    private volatile UsbdStatus ending = UsbdStatus.Pending;
    private volatile Phase phase;
    private volatile WakeSignal? signal;

    private enum Phase
    {
        Running,
        Paused,
        Over,
    }

    public ReadBuffer Buffer { get; private set; } = pipe.Buffer;

    /// <summary>What to wake when there is news.</summary>
    public WakeSignal? Signal { get => signal; set => signal = value; }

    /// <summary>How many reads the reader may take in all.</summary>
    public long WholeReads => Volatile.Read(ref wholeReads);

    public long LastActivity => Volatile.Read(ref lastActivity);

    /// <summary>
    /// Pending while running; Success if nothing went wrong; else why it was stopped. The device's failures are in the buffer.
    /// </summary>
    public UsbdStatus Ending => ending;

    /// <summary>Nothing is pending, and nothing more will be appended.</summary>
    public bool IsOver => phase == Phase.Over;

    /// <summary>The buffer is full and nothing is pending, until <see cref="Resume"/>.</summary>
    public bool IsPaused => phase == Phase.Paused;

    public bool HasRoomAgain => Buffer.Held < capacity / 2;

    /// <summary>What a pause costs, as a sentence.</summary>
    public virtual string HarmOfPause => "Nothing received is lost, but the device may drop what it could not send.";

    protected long ReadsLeft => goal.Count - wholeReads;

    /// <summary>Counts the kept data, and submits the first URBs. A poll of the stack must follow.</summary>
    [MethodImpl(HotPath.Optimize)]
    public virtual void Start(CallContext call)
    {
        lock (pipe.Gate)
        {
            if (pump.HasRun)
            {
                throw new UsbException(UsbError.Busy,
                    $"{pipe.Name} is busy: the system has not given back the URBs of an earlier read. Try Close-LpcDevice.");
            }

            signal = call.Signal;
            Buffer = pipe.Buffer;
            cursor = Buffer.Head;
            CountReads();
            if (pipe.IsSuspended)
            {
                End(pipe.RefusalStatus);
            }

            pump.Begin(this);
            pump.Advance(pollFollows: true);
        }
    }

    /// <summary>For a reader that has made room, or has nothing left to take. A poll of the stack must follow.</summary>
    public virtual void Resume(bool isStarved)
    {
        lock (pipe.Gate)
        {
            if (IsPaused)
            {
                phase = Phase.Running;
                readsWhenStarved = isStarved ? wholeReads : -1;
                pump.Advance(pollFollows: true);
            }
        }
    }

    /// <summary>Cancels what is pending; its data still reaches the buffer. The first reason stands.</summary>
    public void Stop(UsbdStatus reason)
    {
        lock (pipe.Gate)
        {
            if (!IsOver)
            {
                End(reason);
                pump.Advance();
            }
        }
    }

    /// <summary>For the reader: passes on what the transport's thread has noticed.</summary>
    public virtual void Report(CallContext call)
    {
    }

    [MethodImpl(HotPath.Optimize)]
    public override int NextSize()
    {
        if (ending != UsbdStatus.Pending || pump.HasSeenFailure)
        {
            return 0;
        }

        var size = plan.NextSize(ReadsLeft, cursor.Filled, pump.Count, pump.Bytes);
        if (size == 0 || Buffer.Held + pump.Bytes + size <= capacity || wholeReads == readsWhenStarved)
        {
            return size;
        }

        if (pump.Count == 0)
        {
            phase = Phase.Paused;
            signal?.Wake();
        }

        return 0;
    }

    [MethodImpl(HotPath.Optimize)]
    public override void Submit(Urb urb, long now) => pipe.Stack.Submit(urb, now);

    [MethodImpl(HotPath.Optimize)]
    public override void Accept(Urb urb)
    {
        var isIdlePacket = urb.Status == UsbdStatus.Success
            && (urb.IsOfStream ? urb.ActualLength == 0 : goal.Shape.Frame?.IsIdlePacket(urb, readHasBegun: cursor.Filled > 0) is true);
        if (goal.Shape.Frame?.IsOvercounted(urb) is true)
        {
            pipe.Session.Entry.Warnings.Post($"{pipe.Name} sent a packet whose count is more than the bytes that it has. "
                + "Check -CountOffset and -HeaderLength.");
        }

        if (!isIdlePacket)
        {
            Keep(urb, urb.Status == UsbdStatus.Success ? UsbdStatus.Success : FailureToKeep(urb));
            Volatile.Write(ref lastActivity, urb.CompletedAt);
        }

        plan.CountCompletion(urb);
        CountReads();
        if (urb.CompletedAt > goal.Deadline)
        {
            End(UsbdStatus.Success);
        }
    }

    public override bool Drop(Urb urb) => false;

    [MethodImpl(HotPath.Optimize)]
    public override void Rest()
    {
        if (ending != UsbdStatus.Pending && pump.Count == 0)
        {
            phase = Phase.Over;
            signal?.Wake();
            pump.End();
            return;
        }

        if (ending != UsbdStatus.Pending && !hasCancelled)
        {
            hasCancelled = true;
            pump.CancelAll(isTimeout: ending == UsbdStatus.Timeout);
        }

        if (goal.WakesForEachRead && readsAnnounced != wholeReads)
        {
            readsAnnounced = wholeReads;
            signal?.Wake();
        }
    }

    /// <summary>Appends a URB's data, and after it <paramref name="status"/>.</summary>
    [MethodImpl(HotPath.Optimize)]
    protected virtual void Keep(Urb urb, UsbdStatus status) => Buffer.Append(urb, status);

    // Only the first failure is news: the URBs behind it fail for the same reason. A cancel is never the device's doing.
    private UsbdStatus FailureToKeep(Urb urb)
    {
        if (urb.Status == UsbdStatus.Cancelled || (urb.Status == UsbdStatus.Timeout && hasCancelled))
        {
            End(UsbdStatus.Cancelled);
            return UsbdStatus.Success;
        }

        var isNews = !hasKeptFailure || urb.ActualLength > 0;
        hasKeptFailure = true;
        End(UsbdStatus.Success);
        return isNews ? urb.Status : UsbdStatus.Success;
    }

    [MethodImpl(HotPath.Inline)]
    private void CountReads()
    {
        while (ReadsLeft > 0 && cursor.Advance(goal.Shape, null, 0))
        {
            cursor.Filled = 0;
            Volatile.Write(ref wholeReads, wholeReads + 1);
            if (ReadsLeft == 0 || (cursor.Status != UsbdStatus.Success && !pipe.Forgives(cursor.Status)))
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
}
