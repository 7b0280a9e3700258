using System.Runtime.CompilerServices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>
/// The caller's half of a read: takes from the pipe's buffer what its <see cref="ReadRun"/> has counted. What it has not taken when
/// it is disposed stays with the pipe. One thread uses it at a time.
/// </summary>
/// <remarks>Taking a read touches nothing that the transport's thread writes for each report: two cores would fight over it.</remarks>
internal sealed class PipeReader : ICanPutBack, IDisposable
{
    private readonly PipeTurn turn;
    private readonly bool ownsTurn;
    private readonly ReadShape shape;
    private readonly bool inBatches;
    private readonly ReadTimer timer;
    private readonly ReadPosition position;
    private CallContext call;
    private ReadRun run;
    private long left;

    // Of the present run: the reads that were taken, those that it had at the last look, and those taken when it was stopped.
    private long taken;
    private long known;
    private long takenAtStop;
    private long stoppedAt;
    private bool hasWarnedOfPause;
    private bool isDisposed;

    [MethodImpl(HotPath.Optimize)]
    private PipeReader(InPipe pipe, PipeTurn turn, bool ownsTurn, ReadShape shape, ReadOptions options, CallContext call)
    {
        Pipe = pipe;
        this.turn = turn;
        this.ownsTurn = ownsTurn;
        this.shape = shape;
        this.call = call;
        inBatches = options.InBatches;
        left = options.Count;
        timer = new ReadTimer(options.TimeoutOn(pipe), options.DeadlineFromNow(), shape.HasDelimiter);
        run = StartRun(continuesStream: false);
        position = new ReadPosition(pipe, run.Buffer);
    }

    public InPipe Pipe { get; }

    public bool IsFinished => left == 0;

    /// <summary>Set when a failed read has been taken.</summary>
    public UsbException? Failure { get; private set; }

    /// <summary>Whether there is a read to take, or something for <see cref="Maintain"/> to do.</summary>
    public bool HasNews => taken < run.WholeReads || IsAtRest;

    /// <summary>Whether no more reads arrive for now, because the run is over or paused.</summary>
    public bool IsAtRest => run.IsOver || run.IsPaused;

    /// <summary>Why polling has ended; null while it goes on.</summary>
    public UsbdStatus? Ending => run.IsOver ? run.Ending : null;

    /// <summary>The whole reads that wait, as far as the reader knows without looking again.</summary>
    public long Known => known - taken;

    /// <summary>Waits for its turn at the pipe, and starts to read. The turn ends with the last read.</summary>
    public static PipeReader Start(InPipe pipe, ReadOptions options, CallContext call)
    {
        var shape = pipe.ShapeFor(options.Length, options.Framing, call);

        // Waiting for another reader is not silence, so the policy bounds it in any case.
        var turn = pipe.Turns.Take(options.TimeoutMilliseconds ?? pipe.Policy.TimeoutMilliseconds, call);
        turn.Use = options.Use;
        try
        {
            pipe.RestoreSetAside();
            var reader = new PipeReader(pipe, turn, ownsTurn: true, shape, options, call);
            pipe.Stack.Poll();
            return reader;
        }
        catch
        {
            turn.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Starts to read within a turn that the caller keeps. The caller polls the stack next, or writes, which polls for both.
    /// </summary>
    public static PipeReader Post(InPipe pipe, PipeTurn turn, ReadShape shape, ReadOptions options, CallContext call) =>
        new(pipe, turn, ownsTurn: false, shape, options, call);

    /// <summary>How many whole reads wait now.</summary>
    public long Look()
    {
        known = run.WholeReads;
        return Known;
    }

    /// <summary>Never blocks, and takes nothing.</summary>
    [MethodImpl(HotPath.Optimize)]
    public bool TryPeek(out NextRead next)
    {
        if (left == 0 || (Known == 0 && Look() == 0))
        {
            return TryPeekEnding(out next);
        }

        var cursor = position.Buffer.Peek(shape);
        var end = cursor.Status == UsbdStatus.Success || Pipe.Forgives(cursor.Status) ? ReadEnd.Whole : ReadEnd.FailedInDevice;
        if (cursor.Cut < 0 && cursor.Status == UsbdStatus.DataOverrun)
        {
            end = ReadEnd.LacksDelimiter;
        }

        next = new(cursor.Filled - Math.Max(0, (int)cursor.Cut), cursor.Status, cursor.CompletedAt, cursor.IsTerminated, end);
        return true;
    }

    /// <param name="next">What <see cref="TryPeek"/> has just given.</param>
    /// <param name="joinsPrevious">Whether <see cref="PutBack"/> is to put back the read before it too.</param>
    [MethodImpl(HotPath.Optimize)]
    public Transfer Take(in NextRead next, bool joinsPrevious = false)
    {
        var data = next.Length == 0 ? [] : new byte[next.Length];
        var sequence = position.Take(shape, next, data, 0, joinsPrevious);
        if (next.Fails)
        {
            return Fail(next, data, sequence);
        }

        CountTaken(next);
        return new Transfer(position.Device, Pipe.Address, data, next.Status, sequence, next.CompletedAt);
    }

    /// <summary>Takes the read without making an object of it.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void TakeInto(in NextRead next, byte[] destination, int offset)
    {
        if (next.Fails)
        {
            Take(next).Data.CopyTo(destination, offset);
            return;
        }

        position.Take(shape, next, destination, offset, joinsPrevious: false);
        CountTaken(next);
    }

    /// <summary>For reads of one packet: takes fewer bytes than the next has, and leaves its rest as the next.</summary>
    public void TakeStart(byte[] destination, int offset, int count) =>
        position.Buffer.Take(shape with { Length = count }, destination, offset);

    /// <summary>Ends the reader, and gives the pipe back what was taken last, because it could not be handed on.</summary>
    public void PutBack()
    {
        position.PutBack(hasTurn: !isDisposed);
        Dispose();
    }

    /// <summary>For a reader that outlives the call that started it: the call that uses it from now on, on this thread.</summary>
    public void ContinueIn(CallContext later)
    {
        call = later;
        run.Signal = later.Signal;
        turn.Thread = Environment.CurrentManagedThreadId;
    }

    /// <summary>
    /// Blocks until a read is ready, failed or not. False when there is none, or at <paramref name="endAt"/>, which ends nothing.
    /// </summary>
    public bool Await(long endAt, out NextRead next)
    {
        while (!TryPeek(out next))
        {
            var pause = Math.Min(Maintain(), Clock.MillisecondsUntil(endAt));
            if (IsFinished || pause == 0)
            {
                return false;
            }

            call.Until(() => HasNews, pause);
        }

        return true;
    }

    /// <summary>Blocks for the next read, failed or not; null when there is none.</summary>
    public Transfer? Next() => Await(long.MaxValue, out var next) ? Take(next) : null;

    /// <summary>
    /// Does what falls due while the reader waits: resumes after a pause, enforces the timeout and the duration, and finishes.
    /// Returns the milliseconds until it is due again.
    /// </summary>
    public int Maintain()
    {
        if (isDisposed)
        {
            return 1;
        }

        PassWarningsOn();
        var isOver = run.IsOver;
        var isStarved = Known == 0 && taken == run.WholeReads;
        if (isOver && isStarved)
        {
            FinishRun();
            return 1;
        }

        if (run.IsPaused)
        {
            Resume(isStarved);
        }

        return stoppedAt == 0 ? EnforceTime(isStarved) : AwaitStop(isStarved);
    }

    /// <summary>Ends the reading early without waiting; what has arrived can still be taken.</summary>
    public void Stop() => run.Stop(UsbdStatus.Success);

    /// <summary>As <see cref="Stop"/>, and waits for what was on its way.</summary>
    public void StopAndDrain()
    {
        if (!run.IsOver)
        {
            Stop();
            Pipe.Stack.Poll();
            call.Drain(() => run.IsOver);
        }
    }

    public void Dispose()
    {
        if (!isDisposed)
        {
            StopAndDrain();
            Leave();
        }
    }

    private ReadRun StartRun(bool continuesStream)
    {
        call.ThrowIfCancelled();
        taken = 0;
        known = 0;
        stoppedAt = 0;
        timer.Restart();

        // A reply is told from what came before it by the time, and a line is stamped with its own.
        var takesAllThatWaits = ownsTurn && !shape.HasDelimiter;
        var started = Pipe.NewRun(new(shape, left, timer.Deadline, !inBatches, continuesStream, takesAllThatWaits));
        started.Start(call);
        return started;
    }

    [MethodImpl(HotPath.Inline)]
    private void CountTaken(in NextRead next)
    {
        taken++;
        timer.Restart();

        // The pipe is free before the last read is handed on, so that whoever gets it may read again.
        if (--left == 0 || next.End == ReadEnd.Unfinished)
        {
            Dispose();
        }
    }

    // With no whole read left: what there is of the last one, with the reason why it stays unfinished.
    private bool TryPeekEnding(out NextRead next)
    {
        next = default;
        if (left == 0 || !run.IsOver || taken < run.WholeReads || HasDataBeatenTimeout())
        {
            return false;
        }

        var cursor = position.Buffer.Peek(shape);
        var completedAt = cursor.Filled > 0 ? cursor.CompletedAt : Clock.Now;
        var isStopped = run.Ending != UsbdStatus.Success;
        next = new(cursor.Filled, run.Ending, completedAt, cursor.IsTerminated, isStopped ? ReadEnd.Stopped : ReadEnd.Unfinished);

        // The start of a line, or of a stream's record, would pass for a whole one; so without an error it stays with the pipe.
        return isStopped || (cursor.Filled > 0 && !shape.HasDelimiter && Pipe.Stream is null);
    }

    private bool HasDataBeatenTimeout() => run.Ending == UsbdStatus.Timeout && taken > takenAtStop;

    private void FinishRun()
    {
        if (HasDataBeatenTimeout() && Pipe.Buffer == position.Buffer)
        {
            run = StartRun(continuesStream: true);
            Pipe.Stack.Poll();
        }
        else if (HasDataBeatenTimeout())
        {
            // A reset has come in between, and the next read is cancelled by it.
            Abandon(UsbdStatus.Cancelled);
        }
        else if (!TryPeekEnding(out var rest))
        {
            if (rest.Length > 0 && !shape.HasDelimiter)
            {
                call.Warn($"{Pipe.Name} had sent {rest.Length} of the next {shape.Length} bytes. They are kept for the next read.");
            }

            Dispose();
        }
    }

    private void Resume(bool isStarved)
    {
        if (!hasWarnedOfPause)
        {
            hasWarnedOfPause = true;
            call.Warn($"Reading from endpoint 0x{Pipe.Address:X2} of {position.Device.Label} paused, because its buffer of "
                + $"{Pipe.Policy.BufferSize / 1024:N0} KiB was full. {run.HarmOfPause} "
                + "Consume faster, use -OutFile, or raise Set-LpcPipe -BufferSize.");
        }

        if (isStarved || run.HasRoomAgain)
        {
            run.Resume(isStarved);
            Pipe.Stack.Poll();
        }
    }

    private int EnforceTime(bool isStarved)
    {
        var now = Clock.Now;
        var dueAt = isStarved ? timer.DueAt(run.LastActivity, now) : timer.Deadline;
        if (now < dueAt)
        {
            return Math.Max(1, Clock.MillisecondsUntil(dueAt));
        }

        run.Stop(now >= timer.Deadline ? UsbdStatus.Success : UsbdStatus.Timeout);
        stoppedAt = now;
        takenAtStop = taken;
        return 1;
    }

    private int AwaitStop(bool isStarved)
    {
        var patience = Clock.MillisecondsUntil(stoppedAt + Clock.FromMilliseconds(CallContext.DrainMilliseconds));
        if (patience == 0 && isStarved)
        {
            // The system will not give the URBs back. The pipe stays busy until it does.
            Abandon(UsbdStatus.Timeout);
        }

        return Math.Max(1, patience);
    }

    private void Abandon(UsbdStatus status)
    {
        Leave();
        Failure = TransferFailures.ForPipe(Pipe.Session, Pipe.ToTransfer([], status, Clock.Now), null, timer.TimeoutMilliseconds, "");
    }

    private void PassWarningsOn()
    {
        run.Report(call);
        position.Device.PostedWarnings.HandTo(call);
    }

    [MethodImpl(HotPath.Optimize)]
    private void Leave()
    {
        left = 0;
        isDisposed = true;
        position.Leave();
        if (ownsTurn)
        {
            turn.Dispose();
        }

        PassWarningsOn();
    }

    private Transfer Fail(in NextRead next, byte[] data, long sequence)
    {
        var detail = next.End == ReadEnd.FailedInDevice ? position.Buffer.Failure : null;
        Dispose();
        var status = TransferFailures.Settle(Pipe.Session, next.Status, call);
        var transfer = new Transfer(position.Device, Pipe.Address, data, status, sequence, next.CompletedAt);
        Failure = ReadFailures.Explain(Pipe, shape, next, transfer, detail, timer);
        return transfer;
    }
}
