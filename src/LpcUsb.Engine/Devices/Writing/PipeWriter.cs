using System.Runtime.CompilerServices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Writing;

/// <summary>
/// Queues writes to a pipe and waits only when the queue is full, for the thread that made it. After a failure it sends nothing
/// more.
/// </summary>
internal sealed class PipeWriter : IDisposable
{
    private const int TickMilliseconds = 200;

    // From here on a copy takes longer than the pause between two messages would.
    private const int LongMessage = 256 << 10;

    private readonly OutPipe pipe;
    private readonly int timeoutMilliseconds;
    private readonly Waiter waiter = Waiter.Current;
    private readonly WriteJob job;
    private byte[]? onlyMessage;
    private long messages;
    private bool warnedOfUnderrun, warnedOfFault;

    /// <param name="pipe">Where to write.</param>
    /// <param name="timeoutMilliseconds">Null takes the pipe's policy.</param>
    /// <param name="packetLength">For an isochronous pipe; by default its packet size.</param>
    /// <param name="continuesStream">It goes on where another writer ended, so on an isochronous pipe the pause is an underrun.</param>
    [MethodImpl(HotPath.Optimize)]
    public PipeWriter(OutPipe pipe, int? timeoutMilliseconds, int? packetLength = null, bool continuesStream = false)
    {
        this.pipe = pipe;
        this.timeoutMilliseconds = timeoutMilliseconds ?? pipe.Policy.TimeoutMilliseconds;
        job = new WriteJob(_ => waiter.Wake())
        {
            Packets = pipe.PacketLengthFor(packetLength) is { } length
                ? new(length) { ExpectsMore = true, IsStreaming = continuesStream }
                : null,
        };
    }

    /// <summary>Called on this thread, a few times a second at least while it waits, with the bytes sent so far.</summary>
    public Action<long>? Progress { get; init; }

    /// <summary>After a failure: whether the device may have taken more than was counted.</summary>
    public bool MayHaveSentMore => job.IsCountUncertain || job.Outstanding > 0;

    // Packets that are empty or fail move the queue too.
    private long Moved => job.Packets?.Returned ?? job.BytesSent;

    /// <summary>Queues a copy of one message.</summary>
    /// <exception cref="UsbException">An earlier one failed.</exception>
    [MethodImpl(HotPath.Optimize)]
    public void Write(byte[] data, bool terminate, CancellationToken cancellation)
    {
        PipePolicy.CheckTransferLength(data.Length);
        Enqueue((byte[])data.Clone(), terminate, cancellation);
    }

    /// <summary>
    /// For a caller that wants no result: a long message is sent from the caller's array, which is free again on return.
    /// </summary>
    /// <exception cref="UsbException">This one or an earlier one failed.</exception>
    public void Lend(byte[] data, bool terminate, CancellationToken cancellation)
    {
        if (data.Length < LongMessage || job.Packets is not null)
        {
            Write(data, terminate, cancellation);
            return;
        }

        PipePolicy.CheckTransferLength(data.Length);
        Enqueue(data, terminate, cancellation);
        Await(IsEmpty, cancellation);
    }

    /// <summary>Queues a whole file as one message, reading it as the bus takes it.</summary>
    public void WriteFile(string path, bool terminate, CancellationToken cancellation)
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);

            // Whole stages, so that no short packet falls inside the file.
            var stageSize = job.Packets is { } run ? run.PacketLength * pipe.Schedule!.StagePackets : pipe.StageSize;
            var blockSize = Math.Max(1, (256 << 10) / stageSize) * stageSize;
            using var blocks = new BinaryReader(file);
            for (byte[] block = blocks.ReadBytes(blockSize), following; ; block = following)
            {
                following = block.Length < blockSize ? [] : blocks.ReadBytes(blockSize);
                Enqueue(block, terminate && following.Length == 0, cancellation);
                if (following.Length == 0)
                {
                    return;
                }
            }
        }
        catch (Exception failure) when (UsbException.IsFileFailure(failure))
        {
            throw UsbException.ForFile(path, failure);
        }
    }

    /// <summary>
    /// Waits until everything has gone out, and returns it as one transfer. Its status is that of a bad packet, if any.
    /// </summary>
    /// <exception cref="UsbException">It says how many bytes went out.</exception>
    [MethodImpl(HotPath.Optimize)]
    public Transfer Flush(CancellationToken cancellation)
    {
        ReleasePackets();
        Await(IsEmpty, cancellation);
        return Result(job.Packets?.Fault ?? UsbdStatus.Success);
    }

    /// <summary>Waits for as long as the queue keeps moving, and reports nothing. For clean-up, so nothing interrupts it.</summary>
    public void Linger(int patienceMilliseconds)
    {
        ReleasePackets();
        for (var moved = -1L; moved != Moved;)
        {
            moved = Moved;
            waiter.Drain(() => Check(IsEmpty), patienceMilliseconds);
        }
    }

    /// <summary>Cancels what has not gone out.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void Dispose()
    {
        if (!Check(IsEmpty))
        {
            pipe.Cancel(job, UsbdStatus.Cancelled);
            Drain();
        }
    }

    private static bool IsEmpty(PipeWriter writer) => writer.job.Outstanding == 0;

    [MethodImpl(HotPath.Optimize)]
    private static bool HasRoom(PipeWriter writer)
    {
        var (job, pipe) = (writer.job, writer.pipe);
        var bytes = job.BytesQueued - job.BytesSent;
        return job.Packets is { } run
            ? run.Queued - run.Returned < 2L * pipe.Depth * pipe.Schedule!.StagePackets
                && bytes - run.BytesLost < PipePolicy.MostBytesInFlight
            : job.Outstanding < 2 * pipe.Depth && bytes < PipePolicy.MostBytesInFlight;
    }

    private void ReleasePackets()
    {
        if (job.Packets is not null)
        {
            pipe.Release(job);
            pipe.Stack.Poll();
        }
    }

    private void WarnOfLosses()
    {
        if (job.Packets is { HasUnderrun: true } && !warnedOfUnderrun)
        {
            warnedOfUnderrun = true;
            Notices.Warn(pipe.UnderrunWarning());
        }

        if (job.Packets is { Fault: not UsbdStatus.Success } && !warnedOfFault)
        {
            warnedOfFault = true;
            Notices.Warn(pipe.BadPacketWarning());
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private void Enqueue(byte[] data, bool terminate, CancellationToken cancellation)
    {
        if (messages > 0)
        {
            Await(HasRoom, cancellation);
        }

        onlyMessage = messages++ == 0 ? data : null;
        pipe.Enqueue(job, data, terminate, pollFollows: true);
        pipe.Stack.Poll();
    }

    [MethodImpl(HotPath.Optimize)]
    private bool Check(Func<PipeWriter, bool> condition)
    {
        lock (pipe.Gate)
        {
            return condition(this);
        }
    }

    private void Drain() => waiter.Drain(() => Check(IsEmpty));

    [MethodImpl(HotPath.Optimize)]
    private void Await(Func<PipeWriter, bool> condition, CancellationToken cancellation)
    {
        long? since = null;
        while (!Check(condition) && job.Status == UsbdStatus.Success)
        {
            // The timeout is for a stage: a long write that keeps moving never runs out of time.
            var silence = Clock.MillisecondsSince(Math.Max(since ??= Clock.Now, job.LastActivity));
            var left = timeoutMilliseconds == 0 ? TickMilliseconds : timeoutMilliseconds - silence;
            if (left <= 0)
            {
                pipe.Cancel(job, UsbdStatus.Timeout);
                Drain();
                job.Status = job.Outstanding > 0 && job.Status == UsbdStatus.Success ? UsbdStatus.Timeout : job.Status;
                break;
            }

            var patience = (int)Math.Ceiling(Math.Min(left, TickMilliseconds));
            waiter.Until(() => Check(condition) || job.Status != UsbdStatus.Success, patience, cancellation);
            WarnOfLosses();
            Progress?.Invoke(job.BytesSent);
        }

        WarnOfLosses();
        if (job.Status != UsbdStatus.Success)
        {
            Drain();
            var transfer = Result(TransferFailures.Settle(pipe.Session, job.Status));
            throw TransferFailures.ForPipe(pipe.Session, transfer, job.Failure, timeoutMilliseconds, DescribeProgress());
        }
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

    [MethodImpl(HotPath.Optimize)]
    private Transfer Result(UsbdStatus status)
    {
        // With packets missing from the middle, what went out is no prefix of the data.
        var data = job.Packets is { BytesLost: > 0 } ? [] : onlyMessage ?? [];
        var sent = job.BytesSent < data.Length ? [.. data.Take((int)job.BytesSent)] : data;
        var sequence = pipe.Record.NextSequence();
        return new Transfer(pipe.Session.Device, pipe.Address, sent, status, sequence, job.LastActivity) { Length = job.BytesSent };
    }
}
