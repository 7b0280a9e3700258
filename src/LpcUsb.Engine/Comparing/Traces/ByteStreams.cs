using LpcUsb.Urbs;

namespace LpcUsb.Comparing;

/// <summary>Passes over how a serial port's bytes were cut into transfers.</summary>
internal static class ByteStreams
{
    // Transfers may never end together again, so after this many the rest of one is left for the next plan.
    private const int MostSteps = 16;

    /// <summary>Plans to pass the next steps, if both sides have the same bytes up to where a transfer ends on both.</summary>
    public static bool TryPlan(Sides<StepWindow> windows, Lane lane)
    {
        var indices = new Sides<int>(0, 0);
        var offsets = Sides.Of(side => lane.PassedBytes[side]);
        do
        {
            if (BytesAt(windows.Reference, lane, indices.Reference) is not { } one
                || BytesAt(windows.Difference, lane, indices.Difference) is not { } other)
            {
                return false;
            }

            var count = Math.Min(one.Length - offsets.Reference, other.Length - offsets.Difference);
            for (var at = 0; at < count; at++)
            {
                if (one[offsets.Reference + at] != other[offsets.Difference + at])
                {
                    return false;
                }
            }

            Advance(Side.Reference, one.Length, count);
            Advance(Side.Difference, other.Length, count);
        }
        while ((offsets.Reference > 0 || offsets.Difference > 0) && indices.Reference + indices.Difference < MostSteps);

        lane.PassedBytes[Side.Reference] = offsets.Reference;
        lane.PassedBytes[Side.Difference] = offsets.Difference;
        for (var index = 0; index < indices.Reference + indices.Difference; index++)
        {
            lane.Plan.Enqueue(index < indices.Reference ? Move.PassReference : Move.PassDifference);
        }

        return true;

        void Advance(Side side, int length, int count)
        {
            offsets[side] += count;
            if (offsets[side] == length)
            {
                offsets[side] = 0;
                indices[side]++;
            }
        }
    }

    private static byte[]? BytesAt(StepWindow window, Lane lane, int index) =>
        window.At(lane, index) is { Message: null, Status: TransferStatus.Success } step && step.Length == step.Content.Length
            ? step.Content
            : null;
}
