using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>The recorded steps of one endpoint, and how far the replay has come in them.</summary>
internal sealed class Track(Step[] steps)
{
    // Systems cut long writes at multiples of the packet size, of which this is the smallest.
    private const int SmallestPacket = 8, ShortestStage = 512;

    private int next;

    public Step? Next => next < steps.Length ? steps[next] : null;

    /// <summary>The step that a departure is measured against.</summary>
    public Step? Expected => Remaining.FirstOrDefault(step => !step.IsOptional);

    public IEnumerable<Step> Remaining => new ArraySegment<Step>(steps, next, steps.Length - next);

    /// <summary>How much of the next request's data has come.</summary>
    public int Offset { get; private set; }

    /// <summary>When the read that met a recorded timeout was submitted.</summary>
    public long? SilencedRead { get; set; }

    public void Advance()
    {
        next++;
        Offset = 0;
        SilencedRead = null;
    }

    public bool Expects(VirtualTransfer request) => Match(request) is not null;

    /// <summary>
    /// Moves past the request, and returns the last step that it covers. A request that departs gives null, and changes nothing.
    /// </summary>
    public Step? Take(VirtualTransfer request)
    {
        if (Match(request) is not var (index, offset))
        {
            return null;
        }

        var step = steps[index];
        var isWhole = offset == step.Length.Offered;
        (next, Offset) = isWhole ? (index + 1, 0) : (index, offset);

        // What followed a request, and its failure, wait for the last of its data.
        return isWhole ? step : new Step(step.Number - 1, step.Endpoint, [], UsbdStatus.Success);
    }

    private static bool MayBeStage(long length) => length >= ShortestStage && length % SmallestPacket == 0;

    // A control read may ask for more or less.
    private static bool IsSameRequest(SetupPacket? recorded, SetupPacket sent) =>
        recorded == (sent.IsIn ? sent with { Length = recorded?.Length ?? 0 } : sent);

    // Where a snapshot length cut the capture short, any bytes will do.
    private static bool AreEqual(byte[] recorded, int recordedAt, byte[] sent, int sentAt, int count)
    {
        for (var i = 0; i < Math.Min(count, recorded.Length - recordedAt); i++)
        {
            if (recorded[recordedAt + i] != sent[sentAt + i])
            {
                return false;
            }
        }

        return true;
    }

    private (int Index, int Offset)? Match(VirtualTransfer request)
    {
        for (var (index, offset) = (next, Offset); index < steps.Length; (index, offset) = (index + 1, 0))
        {
            if (MatchAt(index, offset, request) is { } end)
            {
                return end;
            }

            if (!steps[index].IsOptional)
            {
                break;
            }
        }

        return null;
    }

    // A long write may be cut into other stages than it was when it was recorded.
    private (int Index, int Offset)? MatchAt(int index, int offset, VirtualTransfer request)
    {
        if (request.Setup is { } setup && !IsSameRequest(steps[index].Setup, setup))
        {
            return null;
        }

        // A packet is never a stage of a longer one.
        if (steps[index].IsStreamed && steps[index].Length.Offered != request.Length)
        {
            return null;
        }

        for (var at = 0; index < steps.Length; (index, offset) = (index + 1, 0))
        {
            var step = steps[index];
            var left = request.Length - at;
            var count = (int)Math.Min(left, step.Length.Offered - offset);
            if (!AreEqual(step.Data, offset, request.Data, at, count))
            {
                break;
            }

            if (count == left)
            {
                return offset + count == step.Length.Offered || MayBeStage(request.Length) ? (index, offset + count) : null;
            }

            if (!MayBeStage(step.Length.Offered) || step.Status != UsbdStatus.Success)
            {
                break;
            }

            at += count;
        }

        return null;
    }
}
