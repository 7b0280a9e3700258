using System.Runtime.CompilerServices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Writing;

/// <summary>Queues one call's writes to a pipe, and waits only when the queue is full. After a failure it sends nothing more.</summary>
internal sealed class PipeWriter : IDisposable
{
    private const int TickMilliseconds = 200;

    // From here on a copy takes longer than the pause between two messages would.
    private const int LongMessage = 256 << 10;
    private const int FileBlockSize = 256 << 10;

    private readonly OutPipe pipe;
    private readonly int timeoutMilliseconds;
    private readonly CallContext call;
    private readonly WriteJob job;
    private byte[]? onlyMessage;
    private long messages;

    // Known without the pipe's gate: nothing has been queued since the job was last seen empty, or waited for in vain.
    private bool isSettled = true;

    /// <param name="pipe">Where to write.</param>
    /// <param name="timeoutMilliseconds">Null takes the pipe's policy.</param>
    /// <param name="call">The call that writes.</param>
    /// <param name="packetLength">For an isochronous pipe; by default its packet size.</param>
    /// <param name="continuesStream">It goes on where another writer ended, so on an isochronous pipe the pause is an underrun.</param>
    [MethodImpl(HotPath.Optimize)]
    public PipeWriter(OutPipe pipe, int? timeoutMilliseconds, CallContext call, int? packetLength = null, bool continuesStream = false)
    {
        this.pipe = pipe;
        this.timeoutMilliseconds = timeoutMilliseconds ?? pipe.Policy.TimeoutMilliseconds;
        this.call = call;
        job = pipe.NewJob(packetLength, continuesStream);
        job.Signal = call.Signal;
    }

    /// <summary>Called on this thread, a few times a second at least while it waits, with the bytes sent so far.</summary>
    public Action<long>? Progress { get; init; }

    /// <summary>After a failure: whether the device may have taken more than was counted.</summary>
    public bool MayHaveSentMore => job.IsCountUncertain || job.Outstanding > 0;

    public bool HasFailed => job.Status != UsbdStatus.Success;

    /// <summary>Whether nothing is left to go out.</summary>
    public bool IsIdle => IsEmpty();

    /// <summary>Queues a copy of one message.</summary>
    /// <exception cref="UsbException">An earlier one failed.</exception>
    public void Write(byte[] data, bool terminate)
    {
        PipePolicy.CheckTransferLength(data.Length);
        Enqueue([.. data], terminate);
    }

    /// <summary>For a caller that wants no result: queues a short message, and sends a long one from the caller's array.</summary>
    /// <exception cref="UsbException">This one or an earlier one failed.</exception>
    public void WriteOrSend(byte[] data, bool terminate)
    {
        if (data.Length >= LongMessage && job.AllowsPauses)
        {
            Send(data, terminate);
        }
        else
        {
            Write(data, terminate);
        }
    }

    /// <summary>Sends a message from the caller's array, which is free again on return. Returns when it went out.</summary>
    /// <exception cref="UsbException">This one or an earlier one failed.</exception>
    [MethodImpl(HotPath.Optimize)]
    public long Send(byte[] data, bool terminate)
    {
        PipePolicy.CheckTransferLength(data.Length);
        Enqueue(data, terminate);
        AwaitEmpty();
        return job.LastActivity;
    }

    /// <summary>Queues a whole file as one message, reading it as the bus takes it.</summary>
    public void WriteFile(string path, bool terminate)
    {
        try
        {
            using var file = new BinaryReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));

            // Whole stages, so that no short packet falls inside the file.
            var blockSize = Math.Max(1, FileBlockSize / job.StageSize) * job.StageSize;
            var block = file.ReadBytes(blockSize);
            while (block.Length == blockSize && file.ReadBytes(blockSize) is { Length: > 0 } following)
            {
                Enqueue(block, terminate: false);
                block = following;
            }

            Enqueue(block, terminate);
        }
        catch (Exception failure) when (UsbException.IsFileFailure(failure))
        {
            throw UsbException.ForFile(path, failure);
        }
    }

    /// <summary>Waits until everything has gone out, and returns it as one transfer. Its status is that of a bad packet, if any.</summary>
    /// <exception cref="UsbException">It says how many bytes went out.</exception>
    public Transfer Flush()
    {
        job.EndMessages();
        AwaitEmpty();
        return Result(job.Outcome, job.HasNoGaps ? onlyMessage ?? [] : []);
    }

    /// <summary>For a clean-up, so it throws nothing: waits while the queue keeps moving, and leaves a warning if it sticks.</summary>
    public void Linger()
    {
        // Ctrl+C may no longer reach a command that is being cleaned up.
        var patienceMilliseconds = timeoutMilliseconds is > 0 and < CallContext.DrainMilliseconds
            ? timeoutMilliseconds
            : CallContext.DrainMilliseconds;
        job.EndMessages();
        var progress = job.Progress;
        var movedAt = Clock.Now;
        bool IsDoneOrStuck()
        {
            if (progress != job.Progress)
            {
                progress = job.Progress;
                movedAt = Clock.Now;
            }

            return IsEmpty() || Clock.MillisecondsSince(movedAt) > patienceMilliseconds;
        }

        // A drain has a limit of its own, which a long queue outlasts.
        var isOver = false;
        while (!isOver && !call.Cancellation.IsCancellationRequested)
        {
            isOver = call.Drain(IsDoneOrStuck);
        }

        if (isOver && (HasFailed || !IsEmpty()))
        {
            pipe.Session.Entry.Warnings.Post($"A command ended early, and {pipe.Name} did not take all that it had queued. "
                + $"{job.BytesSent} bytes are known to have gone out.");
        }
    }

    /// <summary>Cancels what has not gone out.</summary>
    public void Dispose() => CancelAndDrain(UsbdStatus.Cancelled);

    private bool IsEmpty()
    {
        lock (pipe.Gate)
        {
            return job.Outstanding == 0;
        }
    }

    private bool IsReady(bool needsEmpty)
    {
        lock (pipe.Gate)
        {
            return job.Status != UsbdStatus.Success || (needsEmpty ? job.Outstanding == 0 : job.HasRoom);
        }
    }

    /// <summary>Queues a message from an array that nobody changes afterwards.</summary>
    /// <exception cref="UsbException">An earlier one failed.</exception>
    [MethodImpl(HotPath.Optimize)]
    public void Enqueue(byte[] data, bool terminate)
    {
        if (messages > 0)
        {
            Await(needsEmpty: false);
        }

        call.ThrowIfCancelled();
        onlyMessage = messages++ == 0 ? data : null;
        while (!pipe.TryEnqueue(job, data, terminate, pollFollows: true, call))
        {
            pipe.AwaitAdmission(timeoutMilliseconds, call);
        }

        isSettled = false;
        pipe.Stack.Poll();
    }

    private void AwaitEmpty()
    {
        Await(needsEmpty: true);
        isSettled = true;
    }

    private void Await(bool needsEmpty)
    {
        if (!IsReady(needsEmpty))
        {
            Block(needsEmpty);
        }

        job.Report(call);
        if (job.Status != UsbdStatus.Success)
        {
            CancelAndDrain(job.CancelReason);
            throw Failure();
        }
    }

    // The timeout is for a stage: a long write that keeps moving never runs out of time.
    private void Block(bool needsEmpty)
    {
        var since = Clock.Now;
        while (!IsReady(needsEmpty))
        {
            var silence = Clock.MillisecondsSince(Math.Max(since, job.LastActivity));
            var left = timeoutMilliseconds == 0 ? TickMilliseconds : timeoutMilliseconds - silence;
            if (left <= 0)
            {
                TimeOut();
                return;
            }

            call.Until(() => IsReady(needsEmpty), (int)Math.Ceiling(Math.Min(left, TickMilliseconds)));
            job.Report(call);
            Progress?.Invoke(job.BytesSent);
        }
    }

    /// <summary>Gives up on what has not gone out. The next call reports that.</summary>
    public void TimeOut()
    {
        CancelAndDrain(UsbdStatus.Timeout);
        lock (pipe.Gate)
        {
            if (job is { Outstanding: > 0, Status: UsbdStatus.Success })
            {
                job.Status = UsbdStatus.Timeout;
            }
        }
    }

    private void CancelAndDrain(UsbdStatus reason)
    {
        if (!isSettled)
        {
            isSettled = true;
            pipe.Cancel(job, reason);
            call.Drain(IsEmpty);
        }
    }

    private UsbException Failure()
    {
        var sent = job.HasNoGaps ? onlyMessage?.Take((int)job.BytesSent).ToArray() : null;
        var transfer = Result(TransferFailures.Settle(pipe.Session, job.Status, call), sent ?? []);
        return TransferFailures.ForPipe(pipe.Session, transfer, job.Failure, timeoutMilliseconds, DescribeProgress());
    }

    private string DescribeProgress()
    {
        var count = onlyMessage is null ? $"{job.BytesSent} bytes" : $"{job.BytesSent} of {onlyMessage.Length} bytes";
        if (MayHaveSentMore)
        {
            return $"{count} are known to have gone out, and more may have.";
        }

        return onlyMessage is null ? $"{count} went out, and the rest was not sent." : $"{count} went out.";
    }

    private Transfer Result(UsbdStatus status, byte[] data) =>
        new(pipe.Session.Device, pipe.Address, data, status, pipe.Record.NextSequence(), job.LastActivity) { Length = job.BytesSent };
}
