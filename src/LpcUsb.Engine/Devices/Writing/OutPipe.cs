using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Writing;

/// <summary>
/// An OUT endpoint: cuts messages into stages and keeps several on the bus. Messages of different writers never interleave.
/// </summary>
internal sealed partial class OutPipe(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor descriptor)
    : Pipe(session, setting, descriptor)
{
    private const int DefaultDepth = 64;

    private readonly LinkedList<Message> unsent = [];
    private readonly List<Urb> pending = [];
    private Action<Urb>? onCompleted;
    private int pendingBytes;
    private bool isAdvancing;

    public int Depth => Policy.QueueDepth > 0 ? Policy.QueueDepth : Schedule?.Depth ?? DefaultDepth;

    /// <summary>When a stage last came back.</summary>
    public long LastSentAt { get; private set; }

    protected override bool IsIdle => pending.Count == 0;

    private bool HasRoom => pendingBytes < PipePolicy.MostBytesInFlight && (IsIsochronous ? HasRoomForPackets : pending.Count < Depth);

    public override void Submit(UrbRequest request)
    {
        var data = request.Payload;
        var job = new WriteJob(changed =>
        {
            request.StagesDone++;
            if (changed is { Outstanding: 0, Packets.Served: { } served })
            {
                request.Complete(this, served, changed.Status, changed.LastActivity);
            }
            else if (changed.Outstanding == 0)
            {
                request.Complete(ToTransfer([.. data.Take((int)changed.BytesSent)], changed.Status, changed.LastActivity));
            }
        })
        { Packets = this.PacketLengthFor(request.PacketLength) is { } length ? new(length) { Served = [] } : null };
        lock (Gate)
        {
            UrbRequest.CheckQueueLength(unsent.Count, Address);
            request.CancelWith(reason => Cancel(job, reason));
            Enqueue(job, data, request.ZeroLengthPacket, pollFollows: false);
        }
    }

    /// <summary>
    /// Takes over <paramref name="data"/>. Empty data is one zero-length packet; <paramref name="terminate"/> adds one after whole
    /// packets.
    /// </summary>
    [MethodImpl(HotPath.Optimize)]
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
            if (terminate && IsochronousRules.EndsWhole(data.Length, job.Packets?.PacketLength ?? PacketSize))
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
            job.Packets?.Queued += IsochronousRules.CountPackets(bytes.Length, job.Packets.PacketLength);
            unsent.AddLast(new Message(job, bytes));
        }
    }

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

            // Its packets may have been holding back those of other jobs.
            if (IsIsochronous)
            {
                Advance(pollFollows: false);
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

    [MethodImpl(HotPath.Optimize)]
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
            while (unsent.First?.Value is { } message && !IsSuspended && HasRoom)
            {
                if (message.Job.Packets is not { } run)
                {
                    SubmitStage(message, pollFollows);
                }
                else if (!TrySubmitPackets(message.Job, run, pollFollows))
                {
                    break;
                }
            }
        }
        finally
        {
            isAdvancing = false;
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private void SubmitStage(Message message, bool pollFollows)
    {
        var stage = Urb.ForData(Descriptor, message.Data);
        stage.Offset = message.Submitted;
        stage.Length = Math.Min(StageSize, message.Data.Length - message.Submitted);
        message.Submitted += stage.Length;
        if (message.Submitted == message.Data.Length)
        {
            unsent.RemoveFirst();
        }
        else
        {
            message.Job.Outstanding++;
        }

        Stack.Submit(Adopt(stage, message.Job, pollFollows));
    }

    /// <summary>Counts the stage as pending; its submission must follow.</summary>
    [MethodImpl(HotPath.Optimize)]
    private Urb Adopt(Urb stage, WriteJob job, bool pollFollows)
    {
        stage.Context = job;
        stage.PollFollows = pollFollows;
        stage.Completed = onCompleted ??= OnCompleted;
        pending.Add(stage);
        pendingBytes += stage.Length;
        return stage;
    }

    [MethodImpl(HotPath.Optimize)]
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
            var status = stage.Status;
            if (job.Packets is { } run)
            {
                RetirePackets(stage, run);
            }
            else if (status == UsbdStatus.Success && stage.ActualLength < stage.Length)
            {
                status = UsbdStatus.NotResponding;
            }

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
        job.IsCountUncertain |= !TellsItsCount(status);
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

    // After a bus error or an unplug, the device may have taken a packet whose handshake was lost.
    private bool TellsItsCount(UsbdStatus failure) => failure switch
    {
        UsbdStatus.NotResponding or UsbdStatus.DeviceGone or UsbdStatus.RequestFailed => false,
        UsbdStatus.Cancelled or UsbdStatus.Timeout => Session.Entry.Capabilities.CountsCancelledBytes,
        _ => true,
    };

    private sealed class Message(WriteJob job, byte[] data)
    {
        public WriteJob Job => job;

        public byte[] Data => data;

        public int Submitted { get; set; }
    }
}
