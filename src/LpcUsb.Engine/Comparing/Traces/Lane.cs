using LpcUsb.Descriptors;
using LpcUsb.Tracing;

namespace LpcUsb.Comparing;

/// <summary>
/// Steps of one device whose order does not depend on timing: all the host's requests and writes, or those of one IN or isochronous
/// endpoint. Two captures agree if each lane does, however the lanes are interleaved.
/// </summary>
internal sealed class Lane(DevicePair device, int key, long excess)
{
    /// <summary>Other lanes have their endpoint's address, and this added.</summary>
    public const int OfRequests = 0, OfEndpoint = 0x100;

    private readonly long excessAtStart = excess;

    public DevicePair Device => device;

    public bool HoldsRequests => key == OfRequests;

    /// <summary>It is a serial port's, where timing decides how the bytes are cut into transfers.</summary>
    public bool IsByteStream { get; set; }

    /// <summary>Of a byte stream: how much of the first step that is not planned has been found on the other side.</summary>
    public Sides<int> PassedBytes { get; } = new(0, 0);

    public bool IsWithinStep => PassedBytes.Reference > 0 || PassedBytes.Difference > 0;

    /// <summary>The steps that have been read and are not settled.</summary>
    public Sides<StepQueue> Waiting { get; } = new(new(), new());

    /// <summary>What to do with the next of them, where that has been worked out.</summary>
    public Queue<Move> Plan { get; } = new();

    /// <summary>About how many more steps the reference has left than the difference. It only decides between equal alignments.</summary>
    public long Excess { get; private set; } = excess;

    /// <summary>Whether both captures have as many transfers in it, and as many requests.</summary>
    public bool IsBalanced => excessAtStart == 0 && device.LaneOf(OfRequests).excessAtStart == 0;

    /// <summary>Of a device that has requests and one more lane, the other of the two.</summary>
    public Lane? Counterpart => device.Lanes is [var first, var second] ? (first == this ? second : first) : null;

    /// <summary>How many of the reference's steps have been settled.</summary>
    public long Position { get; private set; }

    /// <summary>The <see cref="Position"/> before which a search for a distant agreement would find nothing new.</summary>
    public long SearchedUntil { get; set; }

    /// <summary>The <see cref="Position"/> at which the side that is behind is known to catch up.</summary>
    public long CatchesUpAt { get; set; }

    public static int KeyOf(TraceTransfer transfer) => transfer.TransferType switch
    {
        TransferType.Control or null => OfRequests,
        TransferType.Isochronous => OfEndpoint + transfer.Endpoint,
        _ => transfer.Direction == Direction.In ? OfEndpoint + transfer.Endpoint : OfRequests,
    };

    public long ExcessOn(Side side) => side == Side.Reference ? Excess : -Excess;

    public void Add(Side side, Step step)
    {
        step.Others = device.CountsOf(!HoldsRequests, side).Read;
        device.CountsOf(HoldsRequests, side).Read++;
        Waiting[side].Enqueue(step);
    }

    public Step Take(Side side)
    {
        PassedBytes[side] = 0;
        return Pass(side);
    }

    /// <summary>Takes a step whose bytes the other side has too.</summary>
    public Step Pass(Side side)
    {
        var step = Waiting[side].Dequeue();
        step.IsSettled = true;
        device.CountsOf(HoldsRequests, side).Settled++;
        Excess += side == Side.Reference ? -1 : 1;
        Position += side == Side.Reference ? 1 : 0;
        return step;
    }

    /// <summary>How many unsettled requests come before a reply, or replies before a request.</summary>
    public long DistanceTo(Side side, Step step) => step.Others - device.CountsOf(!HoldsRequests, side).Settled;
}
