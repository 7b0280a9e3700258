using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Writing;

/// <summary>
/// An OUT endpoint: cuts messages into stages and keeps several on the bus. Messages of different writers never interleave.
/// </summary>
internal class OutPipe : Pipe
{
    private const int DefaultDepth = 64;

    private readonly Action<Urb> onCompleted;
    private readonly List<Urb> pending = [];

    // A stage that is back, so that a loop of writes makes none.
    private Urb? spare;
    private int pendingBytes;
    private bool isAdvancing;

    public OutPipe(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor descriptor, int packetSize)
        : base(session, setting, descriptor, packetSize) => onCompleted = OnCompleted;

    /// <summary>How many URBs to keep on the bus.</summary>
    public virtual int Depth => Policy.QueueDepth > 0 ? Policy.QueueDepth : DefaultDepth;

    /// <summary>When a stage last came back.</summary>
    public long LastSentAt { get; private set; }

    /// <summary>How many messages it has been given.</summary>
    public long Messages { get; private set; }

    public override bool IsIdle => pending.Count == 0 && Unsent.Count == 0;

    public override bool IsOffTheBus => pending.Count == 0;

    /// <summary>The messages that are not yet wholly submitted, oldest first.</summary>
    protected LinkedList<Message> Unsent { get; } = [];

    protected int PendingStages => pending.Count;

    /// <param name="packetLength">For an isochronous pipe; by default its packet size.</param>
    /// <param name="continuesStream">Its writer goes on where another ended.</param>
    public virtual WriteJob NewJob(int? packetLength, bool continuesStream)
    {
        RefusePacketOption(packetLength, "-PacketLength");
        return new WriteJob(this);
    }

    public override void Submit(UrbRequest request, CallContext call)
    {
        var job = NewJobFor(request);
        job.Changed = _ =>
        {
            request.StagesDone++;
            if (job.Outstanding == 0)
            {
                job.Complete(request);
            }
        };
        while (!TrySubmit(request, job, call))
        {
            AwaitAdmission(Policy.TimeoutMilliseconds, call);
        }
    }

    /// <summary>
    /// Takes over <paramref name="data"/>, unless another's conversation holds the pipe. Empty data is one zero-length packet;
    /// <paramref name="terminate"/> adds one after whole packets.
    /// </summary>
    [MethodImpl(HotPath.Optimize)]
    public bool TryEnqueue(WriteJob job, byte[] data, bool terminate, bool pollFollows, CallContext call)
    {
        lock (Gate)
        {
            if (!Turns.Admits(call.Conversation))
            {
                return false;
            }

            if (job.Status != UsbdStatus.Success)
            {
                return true;
            }

            Add(job, data);
            Messages++;

            // A transfer of its own, because WinUSB fixes the zero-packet flag at an endpoint's first write.
            if (terminate && data.Length > 0 && data.Length % job.PacketLength == 0)
            {
                Add(job, []);
            }

            if (IsSuspended)
            {
                Cancel(job, RefusalStatus);
            }

            Advance(pollFollows);
            return true;
        }
    }

    /// <summary>Waits for the end of another's conversation.</summary>
    /// <exception cref="UsbException">Busy.</exception>
    public void AwaitAdmission(int timeoutMilliseconds, CallContext call) => Turns.Take(timeoutMilliseconds, call).Dispose();

    /// <summary>
    /// Drops the job's unsent messages and cancels its stages. It fails with <paramref name="reason"/> unless they all get through.
    /// </summary>
    public void Cancel(WriteJob job, UsbdStatus reason)
    {
        lock (Gate)
        {
            if (job.Outstanding == 0)
            {
                return;
            }

            if (DropUnsent(job) && job.Status == UsbdStatus.Success)
            {
                job.Status = reason;
            }

            job.CancelReason = reason;
            CancelStages(job, reason);
            if (job.Outstanding == 0)
            {
                job.LastActivity = Clock.Now;
                job.Notify();
            }

            // Its messages may have been holding back those of other jobs.
            Advance(pollFollows: false);
        }
    }

    /// <summary>Under the gate: submits what there is room for.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void Advance(bool pollFollows)
    {
        // A refused URB completes inside Submit.
        if (isAdvancing)
        {
            return;
        }

        isAdvancing = true;
        try
        {
            var goesOn = true;
            while (goesOn && Unsent.First?.Value is { } message && !IsSuspended && pendingBytes < PipePolicy.MostBytesInFlight)
            {
                goesOn = TrySubmitStage(message, pollFollows);
            }
        }
        finally
        {
            isAdvancing = false;
        }

        Turns.Offer();
    }

    protected virtual WriteJob NewJobFor(UrbRequest request) => new(this);

    /// <summary>Submits one URB that begins in the oldest message. False if it has to wait.</summary>
    [MethodImpl(HotPath.Optimize)]
    protected virtual bool TrySubmitStage(Message message, bool pollFollows)
    {
        if (pending.Count >= Depth)
        {
            return false;
        }

        var stage = spare ?? Urb.ForData(Descriptor, []);
        spare = null;
        stage.Buffer = message.Data;
        stage.Offset = message.Submitted;
        stage.Length = Math.Min(StageSize, message.Data.Length - message.Submitted);
        message.Submitted += stage.Length;
        if (message.Submitted == message.Data.Length)
        {
            Unsent.RemoveFirst();
        }
        else
        {
            message.Job.Outstanding++;
        }

        Adopt(stage, message.Job, pollFollows);
        Stack.Submit(stage);
        return true;
    }

    /// <summary>Takes note of a stage that is back, and says whether it failed its job.</summary>
    protected virtual UsbdStatus Judge(Urb stage, WriteJob job) =>
        stage.Status == UsbdStatus.Success && stage.ActualLength < stage.Length ? UsbdStatus.NotResponding : stage.Status;

    /// <summary>Counts the stage as pending; its submission must follow.</summary>
    protected void Adopt(Urb stage, WriteJob job, bool pollFollows)
    {
        stage.Context = job;
        stage.PollFollows = pollFollows;
        stage.Completed = onCompleted;
        pending.Add(stage);
        pendingBytes += stage.Length;
    }

    protected override void CancelAll()
    {
        foreach (var job in pending.Select(JobOf).Concat(Unsent.Select(message => message.Job)).Distinct().Reverse().ToList())
        {
            Cancel(job, RefusalStatus);
        }
    }

    private static WriteJob JobOf(Urb stage) => (WriteJob)stage.Context!;

    private bool TrySubmit(UrbRequest request, WriteJob job, CallContext call)
    {
        lock (Gate)
        {
            if (!Turns.Admits(call.Conversation))
            {
                return false;
            }

            UrbRequest.CheckQueueLength(Unsent.Count, Address);
            request.CancelWith(reason => Cancel(job, reason));
            return TryEnqueue(job, request.Payload, request.ZeroLengthPacket, pollFollows: false, call);
        }
    }

    private void Add(WriteJob job, byte[] data)
    {
        job.CountMessage(data.Length);
        Unsent.AddLast(new Message(job, data));
    }

    private bool DropUnsent(WriteJob job)
    {
        var before = job.Outstanding;
        for (var node = Unsent.First; node is not null;)
        {
            var next = node.Next;
            if (node.Value.Job == job)
            {
                Unsent.Remove(node);
                job.Outstanding--;
            }

            node = next;
        }

        return job.Outstanding != before;
    }

    // Newest first, so that what went out is always a prefix of the data. The oldest is the one that timed out.
    private void CancelStages(WriteJob job, UsbdStatus reason)
    {
        var stages = pending.FindAll(stage => JobOf(stage) == job);
        for (var i = stages.Count - 1; i >= 0; i--)
        {
            Stack.Cancel(stages[i], i == 0 && reason == UsbdStatus.Timeout ? reason : UsbdStatus.Cancelled);
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private void OnCompleted(Urb stage)
    {
        lock (Gate)
        {
            var job = JobOf(stage);
            pending.Remove(stage);
            pendingBytes -= stage.Length;
            LastSentAt = stage.CompletedAt;
            job.Outstanding--;
            job.BytesSent += stage.ActualLength;
            job.LastActivity = stage.CompletedAt;
            if (Judge(stage, job) is not UsbdStatus.Success and var status)
            {
                Fail(job, stage, status);
            }

            if (stage.Packets is null)
            {
                stage.Buffer = [];
                stage.Context = null;
                spare = stage;
            }

            job.Notify();
            Advance(pollFollows: false);
        }
    }

    // Cancelled stages may come back before the one that caused the cancel, whose status is the one that matters.
    private void Fail(WriteJob job, Urb stage, UsbdStatus status)
    {
        job.IsCountUncertain |= !TellsItsCount(status);
        var isFirst = job.Status == UsbdStatus.Success;
        if (isFirst || job.Status == UsbdStatus.Cancelled)
        {
            job.Status = status == UsbdStatus.Cancelled ? job.CancelReason : status;
            job.Failure = stage.Failure;
        }

        if (isFirst)
        {
            DropUnsent(job);
            CancelStages(job, job.CancelReason);
        }
    }

    // After a bus error or an unplug, the device may have taken a packet whose handshake was lost.
    private bool TellsItsCount(UsbdStatus failure) => failure switch
    {
        UsbdStatus.NotResponding or UsbdStatus.DeviceGone or UsbdStatus.RequestFailed => false,
        UsbdStatus.Cancelled or UsbdStatus.Timeout => Session.Entry.Capabilities.CountsCancelledBytes,
        _ => true,
    };

    protected sealed class Message(WriteJob job, byte[] data)
    {
        public WriteJob Job => job;

        public byte[] Data => data;

        public int Submitted { get; set; }
    }
}
