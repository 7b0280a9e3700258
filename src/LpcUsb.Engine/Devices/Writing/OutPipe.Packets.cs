using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Writing;

// How an isochronous pipe makes its stages: of packets, which may be those of several messages.
internal sealed partial class OutPipe
{
    /// <summary>A stream starts with this much in hand, or after this long, so that a writer's first hesitation is no underrun.</summary>
    private const int LeadMilliseconds = 100;

    // By packets and not by URBs, so that the queue of short URBs lasts as long.
    private bool HasRoomForPackets => Schedule!.QueuedPackets < (long)Depth * Schedule.StagePackets;

    /// <summary>The job gets no more messages, so what was held back goes out. A poll of the stack must follow.</summary>
    public void Release(WriteJob job)
    {
        lock (Gate)
        {
            job.Packets?.ExpectsMore = false;
            Advance(pollFollows: true);
        }
    }

    private bool TrySubmitPackets(WriteJob job, PacketRun run, bool pollFollows)
    {
        if (run.ExpectsMore && Schedule!.TakesTime && IsWorthWaiting(run))
        {
            return false;
        }

        SubmitPackets(job, run, pollFollows);
        return true;
    }

    private bool IsWorthWaiting(PacketRun run)
    {
        var (schedule, waiting) = (Schedule!, run.Queued - run.Submitted);
        if (pending.Count > 0)
        {
            return waiting < (pending.Count > 1 ? schedule.StagePackets : schedule.Granule);
        }

        // No more than the writer is allowed to queue.
        var lead = Math.Min(schedule.PacketsIn(LeadMilliseconds), Depth * schedule.StagePackets);
        if (waiting >= Math.Min(lead, PipePolicy.MostBytesInFlight / 2 / PacketSize))
        {
            return false;
        }

        run.Hold ??= new Timer(_ => EndHold(run), null, LeadMilliseconds, Timeout.Infinite);
        return true;
    }

    private void EndHold(PacketRun run)
    {
        lock (Gate)
        {
            if (run is { Hold: not null, ExpectsMore: true })
            {
                run.ExpectsMore = false;
                Advance(pollFollows: false);
                run.ExpectsMore = true;
            }

            run.Hold?.Dispose();
            run.Hold = null;
        }
    }

    private void SubmitPackets(WriteJob job, PacketRun run, bool pollFollows)
    {
        run.Hold?.Dispose();
        run.Hold = null;

        var (schedule, waiting) = (Schedule!, run.Queued - run.Submitted);
        var whole = run.ExpectsMore && waiting > schedule.Granule ? waiting - (waiting % schedule.Granule) : waiting;
        var stage = TakePackets(job, run.PacketLength, (int)Math.Min(whole, schedule.StagePackets));
        run.Submitted += stage.Packets!.Length;
        run.HasUnderrun |= schedule.NoteSubmission(stage, Clock.Now, run.IsStreaming);
        run.IsStreaming = true;
        job.Outstanding++;
        Submit(stage, job, pollFollows);
    }

    private Urb TakePackets(WriteJob job, int packetLength, int most)
    {
        var (lengths, pieces) = (new List<int>(most), new List<ArraySegment<byte>>());
        while (lengths.Count < most && unsent.First?.Value is { } message && message.Job == job)
        {
            var start = message.Submitted;
            do
            {
                lengths.Add(Math.Min(packetLength, message.Data.Length - message.Submitted));
                message.Submitted += lengths[^1];
            }
            while (lengths.Count < most && message.Submitted < message.Data.Length);

            pieces.Add(new(message.Data, start, message.Submitted - start));
            if (message.Submitted == message.Data.Length)
            {
                unsent.RemoveFirst();
                job.Outstanding--;
            }
        }

        var data = pieces is [var only] ? only : new(Join(pieces));
        var stage = Urb.ForData(Descriptor, data.Array);
        stage.Offset = data.Offset;
        stage.LayOutPackets(lengths);
        return stage;
    }

    private static byte[] Join(List<ArraySegment<byte>> pieces)
    {
        var (joined, at) = (new byte[pieces.Sum(piece => piece.Count)], 0);
        foreach (var piece in pieces)
        {
            Buffer.BlockCopy(piece.Array, piece.Offset, joined, at, piece.Count);
            at += piece.Count;
        }

        return joined;
    }

    private void RetirePackets(Urb stage, PacketRun run)
    {
        Schedule!.NoteReturn(stage);
        run.Returned += stage.Packets!.Length;
        for (var (i, served) = (0, stage.CountServed()); i < served; i++)
        {
            var packet = stage.Packets[i];
            run.Fault = run.Fault == UsbdStatus.Success ? packet.Status : run.Fault;
            run.BytesLost += packet.Length - packet.ActualLength;
            run.Served?.Add(ToTransfer(
                stage.Buffer.Slice(stage.Offset + packet.Offset, packet.ActualLength),
                packet.Status,
                stage.TimeOfPacket(i, served, Schedule.Period)));
        }
    }
}
