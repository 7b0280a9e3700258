namespace LpcUsb.Comparing;

/// <summary>
/// Where a lane repeats itself, as with replies that are all "OK", its own steps do not show which one the other capture lacks.
/// The other lanes do: a request that has no reply there, or a reply to a request that is not there.
/// </summary>
internal sealed class SurplusSteps(Sides<StepWindow> windows)
{
    // How long the other capture has to catch up, in steps of the lane.
    private const int Patience = 1024;

    /// <summary>Whether a lane's first step comes earlier on this side, and the other side stays behind from then on.</summary>
    public bool StaysAhead(Side side, Lane lane) => (HasSteadyPlace(lane) || lane.ExcessOn(side) > 0)
        && !lane.IsBalanced && !lane.IsByteStream && lane.Position >= lane.CatchesUpAt
        && CanBeLeftOut(side, lane, 1, mustStayAhead: true);

    /// <summary>After a step that only this side has: the lane whose first step is its reply or its request, if one is.</summary>
    public Lane? FindRestOfExchange(Side side, Lane lane)
    {
        foreach (var other in lane.Device.Lanes.ToArray())
        {
            var isUndecided = other.Plan.Count == 0 || other.Plan.Peek() == Move.Match;
            var isCandidate = isUndecided && other.HoldsRequests != lane.HoldsRequests;
            if (!isCandidate || !IsFirst(side, other, lane) || IsFirst(side.Other(), other, lane))
            {
                continue;
            }

            // Each further request of an inserted run brings a reply too.
            var exchanges = 1 + lane.Plan.Take(LanePlanner.Agreement).TakeWhile(move => move == Moves.OnlyIn(side)).Count();
            if (CanBeLeftOut(side, other, 1) || (exchanges > 1 && CanBeLeftOut(side, other, exchanges)))
            {
                return other;
            }
        }

        return null;
    }

    /// <summary>Where a lane parts: whether the rest of that exchange, or else of the next, shows that nothing has moved.</summary>
    public bool IsInPlace(Lane lane) => lane.Counterpart is { } other && (IsLandmark(other, 0) || IsLandmark(other, 1));

    // A stream runs at its own pace, so beside one, requests seem ahead or behind at random.
    private static bool HasSteadyPlace(Lane lane) => !lane.HoldsRequests || lane.Counterpart is not null;

    // A step that both sides have in the same place, and that is unlike its neighbours.
    private bool IsLandmark(Lane lane, int index)
    {
        if (windows.Reference.At(lane, index) is not { } reference || windows.Difference.At(lane, index) is not { } difference)
        {
            return false;
        }

        bool Repeats(Side side) =>
            windows[side].At(lane, index + 1)?.IsSame(reference) is true || (index > 0 && lane.Waiting[side][index - 1].IsSame(reference));

        return reference.IsSame(difference) && !Repeats(Side.Reference) && !Repeats(Side.Difference)
            && lane.DistanceTo(Side.Reference, reference) == lane.DistanceTo(Side.Difference, difference);
    }

    private bool IsFirst(Side side, Lane lane, Lane other) =>
        windows[side].At(lane, 0) is { } step && (windows[side].At(other, 0) is not { } rival || step.Index < rival.Index);

    /// <summary>Whether the lane agrees at least as well without its first steps on this side.</summary>
    private bool CanBeLeftOut(Side side, Lane lane, int count, bool mustStayAhead = false)
    {
        var own = windows[side];
        var others = windows[side.Other()];
        var agreesAsItIs = true;
        for (var index = 0; index < (agreesAsItIs && mustStayAhead ? Patience : LanePlanner.Agreement); index++)
        {
            if (own.At(lane, index) is not { } kept)
            {
                return !agreesAsItIs;
            }

            if (others.At(lane, index) is not { } other)
            {
                return true;
            }

            if (mustStayAhead && lane.DistanceTo(side, kept) >= lane.DistanceTo(side.Other(), other))
            {
                lane.CatchesUpAt = lane.Position + index;
                return false;
            }

            agreesAsItIs &= kept.IsSame(other);
            if (own.At(lane, index + count)?.IsSame(other) is not true)
            {
                // Far ahead, that is another difference, and says nothing of this one.
                return (index >= LanePlanner.Agreement && HasSteadyPlace(lane)) || (!agreesAsItIs && index > 0);
            }
        }

        return true;
    }
}
