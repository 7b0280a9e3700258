using System.Runtime.CompilerServices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>
/// Decides which URB a run submits next, so that the queue is deep enough and yet takes no more from the device than was asked for.
/// </summary>
internal abstract class ReadPlan
{
    /// <summary>The size of the next URB, or 0 for none.</summary>
    /// <param name="readsLeft">Reads not yet whole, the one in progress included.</param>
    /// <param name="filled">Bytes received of the read in progress.</param>
    /// <param name="pending">URBs submitted and not yet back.</param>
    /// <param name="pendingBytes">Their sizes, summed.</param>
    public abstract int NextSize(long readsLeft, int filled, int pending, int pendingBytes);

    public abstract void CountCompletion(Urb urb);
}

/// <summary>The plan for a bulk or interrupt pipe, where a read takes one or more stages and a short packet may end any of them.</summary>
internal sealed class StagedReadPlan : ReadPlan
{
    // The queue covers this much traffic, which outlasts a garbage collection or the first compilation of the code that empties it.
    private const int QueueMilliseconds = 250;
    private const int ShallowestQueue = 8, DeepestQueue = 2048, FirstBulkQueue = 64, CompletionsPerReview = 64;

    private readonly InPipe pipe;
    private readonly int length;
    private readonly int stageSize;
    private readonly int readsPerStage;
    private readonly bool stagesAreAlike;
    private readonly int deepest;
    private int depth;
    private long startedAt;
    private long completions;

    [MethodImpl(HotPath.Optimize)]
    public StagedReadPlan(InPipe pipe, ReadShape shape, long count)
    {
        this.pipe = pipe;
        length = shape.Length;

        // Reports that are not whole packets are streamed a packet to a URB; see stagesAreAlike.
        // So are framed reads and streams, which may end in any packet.
        var isByPacket = shape.Frame is not null || pipe.Stream is not null
            || (pipe.IsInterrupt && count > 1 && length % pipe.PacketSize != 0);
        stageSize = isByPacket ? pipe.PacketSize : Math.Min(pipe.StageSize, pipe.RoundUp(length));
        readsPerStage = (stageSize + length - 1) / length;

        // Only then can URBs be queued for later reads: else a short packet would leave a read's last bytes in a URB that waits for more.
        stagesAreAlike = stageSize == pipe.PacketSize || length % stageSize == 0;

        var chosenDepth = pipe.Policy.QueueDepth;
        var wanted = pipe.IsInterrupt ? QueueMilliseconds * pipe.PacketsPerMillisecond * pipe.PacketSize / stageSize : FirstBulkQueue;
        deepest = Math.Min(MostThatFit(pipe, stageSize), chosenDepth > 0 ? chosenDepth : DeepestQueue);
        depth = chosenDepth > 0 ? deepest : (int)Math.Min(deepest, Math.Max(ShallowestQueue, wanted));
    }

    /// <summary>How many URBs of this size the system's memory and the pipe's buffer allow.</summary>
    public static int MostThatFit(Pipe pipe, int stageSize) =>
        Math.Max(2, Math.Min(PipePolicy.MostBytesInFlight, pipe.Policy.BufferSize / 2) / (stageSize + ReadBuffer.RecordSize));

    [MethodImpl(HotPath.Optimize)]
    public override int NextSize(long readsLeft, int filled, int pending, int pendingBytes)
    {
        if (pending >= depth || readsLeft == 0)
        {
            return 0;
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
    [MethodImpl(HotPath.Optimize)]
    public override void CountCompletion(Urb urb)
    {
        if (completions == 0)
        {
            startedAt = urb.SubmittedAt;
        }

        if (++completions % CompletionsPerReview == 0 && depth < deepest)
        {
            var measured = completions * QueueMilliseconds / Math.Max(1, Clock.ToMilliseconds(urb.CompletedAt - startedAt));
            depth = Math.Max(depth, (int)Math.Min(measured, deepest));
        }
    }
}
