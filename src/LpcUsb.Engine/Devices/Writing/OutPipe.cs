using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Writing;

/// <summary>An OUT endpoint: cuts messages into stages and keeps several on the bus. Messages of different writers never interleave.</summary>
internal sealed class OutPipe(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor descriptor) : Pipe(session, setting, descriptor)
{
    private const int DefaultDepth = 64;

    private readonly LinkedList<Message> unsent = [];
    private readonly List<Urb> pending = [];
    private int pendingBytes;
    private bool isAdvancing;

    public int Depth => Policy.QueueDepth > 0 ? Policy.QueueDepth : DefaultDepth;

    /// <summary>When a stage last came back.</summary>
    public long LastSentAt { get; private set; }

    protected override bool IsIdle => pending.Count == 0;

    public override void Submit(UrbRequest request)
    {
        var data = request.Payload;
        var job = new WriteJob(changed =>
        {
            request.StagesDone++;
            if (changed.Outstanding == 0)
            {
                request.Complete(ToTransfer([.. data.Take((int)changed.BytesSent)], changed.Status, changed.LastActivity));
            }
        });
        lock (Gate)
        {
            UrbRequest.CheckQueueLength(unsent.Count, Address);
            request.CancelWith(reason => Cancel(job, reason));
            Enqueue(job, data, request.ZeroLengthPacket, pollFollows: false);
        }
    }

    /// <summary>Takes over <paramref name="data"/>. Empty data is one zero-length packet; <paramref name="terminate"/> adds one after whole packets.</summary>
    public void Enqueue(WriteJob job, byte[] data, bool terminate, bool pollFollows)
    {
        lock (Gate)
        {
            if (job.Status != UsbdStatus.Success)
            {
                return;
            }

            job.BytesQueued += data.Length;
            Add(data);

            // A transfer of its own, because WinUSB fixes the zero-packet flag at an endpoint's first write.
            if (terminate && data.Length > 0 && data.Length % PacketSize == 0)
            {
                Add([]);
            }

            if (IsSuspended)
            {
                Cancel(job, RefusalStatus);
            }

            Advance(pollFollows);
        }

        void Add(byte[] bytes)
        {
            job.Outstanding++;
            unsent.AddLast(new Message(job, bytes));
        }
    }

    /// <summary>Drops the job's unsent messages and cancels its stages. It fails with <paramref name="reason"/> unless they all get through.</summary>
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
        }
    }

    protected override void CancelAll()
    {
        foreach (var job in pending.Select(JobOf).Concat(unsent.Select(message => message.Job)).Distinct().Reverse().ToList())
        {
            Cancel(job, RefusalStatus);
        }
    }

    private static WriteJob JobOf(Urb stage) => (WriteJob)stage.Context!;

    private bool DropUnsent(WriteJob job)
    {
        var before = job.Outstanding;
        for (var node = unsent.First; node is not null;)
        {
            var next = node.Next;
            if (node.Value.Job == job)
            {
                unsent.Remove(node);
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

    private void Advance(bool pollFollows)
    {
        // A refused URB completes inside Submit.
        if (isAdvancing)
        {
            return;
        }

        isAdvancing = true;
        try
        {
            while (unsent.First?.Value is { } message && !IsSuspended && pending.Count < Depth && pendingBytes < PipePolicy.MostBytesInFlight)
            {
                SubmitStage(message, pollFollows);
            }
        }
        finally
        {
            isAdvancing = false;
        }
    }

    private void SubmitStage(Message message, bool pollFollows)
    {
        var stage = Urb.ForData(Descriptor, message.Data);
        stage.Offset = message.Submitted;
        stage.Length = Math.Min(StageSize, message.Data.Length - message.Submitted);
        stage.Context = message.Job;
        stage.PollFollows = pollFollows;
        stage.Completed = OnCompleted;
        message.Submitted += stage.Length;
        if (message.Submitted == message.Data.Length)
        {
            unsent.RemoveFirst();
        }
        else
        {
            message.Job.Outstanding++;
        }

        pending.Add(stage);
        pendingBytes += stage.Length;
        Stack.Submit(stage);
    }

    private void OnCompleted(Urb stage)
    {
        lock (Gate)
        {
            var job = JobOf(stage);
            pending.Remove(stage);
            pendingBytes -= stage.Length;
            job.Outstanding--;
            job.BytesSent += stage.ActualLength;
            job.LastActivity = LastSentAt = stage.CompletedAt;
            var status = stage.Status == UsbdStatus.Success && stage.ActualLength < stage.Length ? UsbdStatus.NotResponding : stage.Status;
            if (status != UsbdStatus.Success)
            {
                Fail(job, stage, status);
            }

            job.Notify();
            Advance(pollFollows: false);
        }
    }

    // Cancelled stages may come back before the one that caused the cancel, whose status is the one that matters.
    private void Fail(WriteJob job, Urb stage, UsbdStatus status)
    {
        var isFirst = job.Status == UsbdStatus.Success;
        if (isFirst || job.Status == UsbdStatus.Cancelled)
        {
            (job.Status, job.Failure) = (status == UsbdStatus.Cancelled ? job.CancelReason : status, stage.Failure);
        }

        if (isFirst)
        {
            DropUnsent(job);
            CancelStages(job, job.CancelReason);
        }
    }

    private sealed class Message(WriteJob job, byte[] data)
    {
        public WriteJob Job => job;

        public byte[] Data => data;

        public int Submitted { get; set; }
    }
}
