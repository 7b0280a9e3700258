namespace LpcUsb.Comparing;

/// <summary>Finds a run that only one side has, and that is too long for <see cref="LanePlanner"/>.</summary>
internal static class DistantAgreement
{
    private const int RunLength = 8;

    /// <summary>Plans it, if the sides agree again within <paramref name="near"/> steps on one side and anywhere on the other.</summary>
    public static bool TryPlan(Sides<StepWindow> windows, Lane lane, int near)
    {
        if (lane.Position < lane.SearchedUntil)
        {
            return false;
        }

        if (FindNearest(windows, lane) is not var (reference, difference))
        {
            lane.SearchedUntil = lane.Position + (lane.Waiting.Reference.Count / 2);
            return false;
        }

        var common = Math.Min(reference, difference);
        if (common > near || Math.Abs(reference - difference) <= near / 2)
        {
            lane.SearchedUntil = lane.Position + Math.Max(1, common - near);
            return false;
        }

        for (var index = 0; index < Math.Max(reference, difference); index++)
        {
            if (index < common)
            {
                lane.Plan.Enqueue(lane.Waiting.Reference[index].IsSame(lane.Waiting.Difference[index]) ? Move.Match : Move.Change);
            }
            else
            {
                lane.Plan.Enqueue(reference > difference ? Move.OnlyInReference : Move.OnlyInDifference);
            }
        }

        return true;
    }

    // Both sides are read in turns, so the work is as long as the distance.
    private static (int Reference, int Difference)? FindNearest(Sides<StepWindow> windows, Lane lane)
    {
        var seen = Sides.Of(_ => new Dictionary<ulong, int>());
        for (var index = 0; ; index++)
        {
            var hasMore = false;
            foreach (var side in Sides.Both)
            {
                if (HashOfRun(windows[side], lane, index) is not { } hash)
                {
                    continue;
                }

                hasMore = true;
                if (seen[side.Other()].TryGetValue(hash, out var other))
                {
                    return side == Side.Reference ? (index, other) : (other, index);
                }

                if (!seen[side].ContainsKey(hash))
                {
                    seen[side][hash] = index;
                }
            }

            if (!hasMore)
            {
                return null;
            }
        }
    }

    // The last steps of a capture are a run too, however few they are.
    private static ulong? HashOfRun(StepWindow window, Lane lane, int start)
    {
        var hash = 0UL;
        for (var index = start; index < start + RunLength; index++)
        {
            if (window.At(lane, index) is not { } step)
            {
                return window.HasEnded && index > start ? hash : null;
            }

            hash = (hash * 0x100000001B3) + step.Hash;
        }

        return hash;
    }
}
