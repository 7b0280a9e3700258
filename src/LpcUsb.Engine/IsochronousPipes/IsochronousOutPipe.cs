using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Writing;
using LpcUsb.Urbs;

namespace LpcUsb.IsochronousPipes;

/// <summary>An isochronous OUT endpoint. Its stages are made of packets, which may be those of several messages.</summary>
internal sealed class IsochronousOutPipe : OutPipe
{
    /// <summary>A stream starts with this much in hand, or after this long, so that a writer's first hesitation is no underrun.</summary>
    private const int LeadMilliseconds = 100;

    public IsochronousOutPipe(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor descriptor)
        : base(session, setting, descriptor, BusTiming.BytesPerInterval(descriptor, session.Entry.Speed)) => Schedule = new(this);

    public PacketSchedule Schedule { get; }

    public override int Depth => Schedule.Depth;

    public override double BusMilliseconds(long length) => Schedule.BusMilliseconds(length);

    public override WriteJob NewJob(int? packetLength, bool continuesStream) =>
        new PacketWriteJob(this, IsochronousRules.PacketLength(this, packetLength)) { ExpectsMore = true, IsStreaming = continuesStream };

    public override UrbFunction Check(UrbRequest request)
    {
        var size = IsochronousRules.PacketLength(this, request.PacketLength);
        var length = request.Payload.Length;
        var endsWithEmptyPacket = request.ZeroLengthPacket && length > 0 && length % size == 0;
        var count = PacketWriteJob.CountPackets(length, size) + (endsWithEmptyPacket ? 1 : 0);
        IsochronousRules.CheckCount(this, Schedule, count, size, "Write-LpcPipe");
        return UrbFunction.IsochronousTransfer;
    }

    protected override WriteJob NewJobFor(UrbRequest request) =>
        new PacketWriteJob(this, IsochronousRules.PacketLength(this, request.PacketLength)) { Served = [] };

    protected override bool TrySubmitStage(Message message, bool pollFollows)
    {
        // By packets and not by URBs, so that a queue of short URBs lasts as long.
        var job = (PacketWriteJob)message.Job;
        var isFull = Schedule.QueuedPackets >= (long)Depth * Schedule.StagePackets;
        if (isFull || (job.ExpectsMore && Schedule.TakesTime && WaitsForMore(job)))
        {
            return false;
        }

        EndHold(job);
        var whole = job.ExpectsMore && job.Waiting > Schedule.Granule ? job.Waiting - (job.Waiting % Schedule.Granule) : job.Waiting;
        var stage = TakePackets(job, (int)Math.Min(whole, Schedule.StagePackets));
        job.Submitted += stage.Packets!.Length;
        job.Outstanding++;
        Adopt(stage, job, pollFollows);
        job.HasUnderrun |= Schedule.Submit(stage, job.IsStreaming);
        job.IsStreaming = true;
        return true;
    }

    protected override UsbdStatus Judge(Urb stage, WriteJob job)
    {
        Schedule.NoteReturn(stage);
        ((PacketWriteJob)job).CountReturn(stage);
        return stage.Status;
    }

    private static void EndHold(PacketWriteJob job)
    {
        job.Hold?.Dispose();
        job.Hold = null;
    }

    private static byte[] Join(List<ArraySegment<byte>> pieces)
    {
        var joined = new byte[pieces.Sum(piece => piece.Count)];
        var at = 0;
        foreach (var piece in pieces)
        {
            Buffer.BlockCopy(piece.Array, piece.Offset, joined, at, piece.Count);
            at += piece.Count;
        }

        return joined;
    }

    private bool WaitsForMore(PacketWriteJob job)
    {
        if (PendingStages > 0)
        {
            return job.Waiting < (PendingStages > 1 ? Schedule.StagePackets : Schedule.Granule);
        }

        // No more than the writer is allowed to queue.
        var lead = Math.Min(Schedule.PacketsIn(LeadMilliseconds), Depth * Schedule.StagePackets);
        if (job.Waiting >= Math.Min(lead, PipePolicy.MostBytesInFlight / 2 / PacketSize))
        {
            return false;
        }

        job.Hold ??= new Timer(_ => StartAnyway(job), null, LeadMilliseconds, Timeout.Infinite);
        return true;
    }

    private void StartAnyway(PacketWriteJob job)
    {
        lock (Gate)
        {
            if (job is { Hold: not null, ExpectsMore: true })
            {
                job.ExpectsMore = false;
                Advance(pollFollows: false);
                job.ExpectsMore = true;
            }

            EndHold(job);
        }
    }

    private Urb TakePackets(WriteJob job, int most)
    {
        var lengths = new List<int>(most);
        var pieces = new List<ArraySegment<byte>>();
        while (lengths.Count < most && Unsent.First?.Value is { } message && message.Job == job)
        {
            var start = message.Submitted;
            do
            {
                lengths.Add(Math.Min(job.PacketLength, message.Data.Length - message.Submitted));
                message.Submitted += lengths[^1];
            }
            while (lengths.Count < most && message.Submitted < message.Data.Length);

            pieces.Add(new(message.Data, start, message.Submitted - start));
            if (message.Submitted == message.Data.Length)
            {
                Unsent.RemoveFirst();
                job.Outstanding--;
            }
        }

        var data = pieces is [var only] ? only : new(Join(pieces));
        var stage = Urb.ForData(Descriptor, data.Array);
        stage.Offset = data.Offset;
        stage.LayOutPackets(lengths);
        return stage;
    }
}
