using System.Runtime.CompilerServices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>
/// Decides which URB to submit next, so that the queue is deep enough and yet takes no more from the device than was asked for.
/// </summary>
internal sealed class ReadPlan
{
    // The queue covers this much traffic, which outlasts a garbage collection or the first compilation of the code that empties it.
    private const int QueueMilliseconds = 250;
    private const int ShallowestQueue = 8, DeepestQueue = 2048, FirstBulkQueue = 64, CompletionsPerReview = 64;

    private readonly InPipe pipe;
    private readonly PacketSchedule? schedule;
    private readonly int length;
    private readonly int stageSize;
    private readonly int readsPerStage;
    private readonly bool stagesAreAlike;
    private readonly int deepest;
    private int depth;
    private long startedAt;
    private long completions;

    [MethodImpl(HotPath.Optimize)]
    public ReadPlan(InPipe pipe, ReadShape shape, long count)
    {
        (this.pipe, schedule, length) = (pipe, pipe.Schedule, shape.Length);
        if (schedule is not null)
        {
            stageSize = schedule.StagePackets * pipe.PacketSize;
            depth = deepest = Math.Min(Fitting(), schedule.Depth);
            return;
        }

        // Reports that are not whole packets are streamed a packet to a URB; see stagesAreAlike.
        // So are framed reads, which may end in any packet.
        var isByPacket = shape.Frame is not null || (pipe.IsInterrupt && count > 1 && length % pipe.PacketSize != 0);
        stageSize = isByPacket ? pipe.PacketSize : Math.Min(pipe.StageSize, pipe.RoundUp(length));
        readsPerStage = (stageSize + length - 1) / length;

        // Only then can URBs be queued for later reads: else a short packet would leave a read's last bytes in a URB that waits for more.
        stagesAreAlike = stageSize == pipe.PacketSize || length % stageSize == 0;

        var wanted = pipe.IsInterrupt ? QueueMilliseconds * pipe.PacketsPerMillisecond * pipe.PacketSize / stageSize : FirstBulkQueue;
        deepest = Math.Min(Fitting(), pipe.Policy.QueueDepth > 0 ? pipe.Policy.QueueDepth : DeepestQueue);
        depth = pipe.Policy.QueueDepth > 0 ? deepest : (int)Math.Min(deepest, Math.Max(ShallowestQueue, wanted));
    }

    /// <summary>The size of the next URB, or 0 for none.</summary>
    /// <param name="readsLeft">Reads not yet whole, the one in progress included.</param>
    /// <param name="filled">Bytes received of the read in progress.</param>
    /// <param name="pending">URBs submitted and not yet back.</param>
    /// <param name="pendingBytes">Their sizes, summed.</param>
    [MethodImpl(HotPath.Inline)]
    public int NextSize(long readsLeft, int filled, int pending, int pendingBytes)
    {
        if (pending >= depth || readsLeft == 0)
        {
            return 0;
        }

        if (schedule is not null)
        {
            var packets = Math.Min(readsLeft - (pendingBytes / length), stageSize / length);
            return packets > 0 ? schedule.RoundUp((int)packets) * length : 0;
        }

        // Any pending URB may end a read with a short packet. Only a read that has already filled a stage is trusted to be long.
        var planned = filled + pendingBytes;
        var isNeeded = (long)pending * readsPerStage < readsLeft;
        if (planned < length)
        {
            return isNeeded || filled >= stageSize ? Math.Min(stageSize, pipe.RoundUp(length - planned)) : 0;
        }

        return isNeeded && stagesAreAlike ? stageSize : 0;
    }

    /// <summary>Deepens the queue when the device turns out faster than its descriptor says.</summary>
    [MethodImpl(HotPath.Inline)]
    public void CountCompletion(Urb urb)
    {
        startedAt = completions == 0 ? urb.SubmittedAt : startedAt;
        if (++completions % CompletionsPerReview == 0 && depth < deepest)
        {
            var measured = completions * QueueMilliseconds / Math.Max(1, Clock.ToMilliseconds(urb.CompletedAt - startedAt));
            depth = Math.Max(depth, (int)Math.Min(measured, deepest));
        }
    }

    private int Fitting() =>
        Math.Max(2, Math.Min(PipePolicy.MostBytesInFlight, pipe.Policy.BufferSize / 2) / (stageSize + ReadBuffer.RecordSize));
}
