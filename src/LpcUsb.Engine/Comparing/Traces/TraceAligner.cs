namespace LpcUsb.Comparing;

/// <summary>
/// Settles the steps of two captures from first to last. Only equal steps are ever matched, and those in their lane's order, so
/// every choice that is made here decides how differences are told, and none can hide one.
/// </summary>
internal sealed class TraceAligner(Sides<StepWindow> windows, DifferenceGatherer gatherer)
{
    private readonly LanePlanner planner = new(windows);
    private readonly SurplusSteps surplus = new(windows);

    /// <summary>Settles one step or one pair. False at the end.</summary>
    public bool Advance()
    {
        var reference = windows.Reference.Head();
        var difference = windows.Difference.Head();
        if (reference is null || difference is null || reference.Lane == difference.Lane)
        {
            var lane = (reference ?? difference)?.Lane;
            if (lane is not null)
            {
                Make(lane, NextMove(lane));
            }

            return lane is not null;
        }

        var lanes = new Sides<Lane>(reference.Lane, difference.Lane);
        if (FindLoneSide(lanes) is { } side)
        {
            Make(lanes[side], Moves.OnlyIn(side));
            return true;
        }

        // A reply goes before a request, which begins the next exchange.
        var first = reference.Lane.HoldsRequests && !difference.Lane.HoldsRequests ? difference.Lane : reference.Lane;
        Make(first, NextMove(first));
        return true;
    }

    /// <summary>The side whose first step the other lacks, if one has such a step.</summary>
    private Side? FindLoneSide(Sides<Lane> lanes)
    {
        var likelier = lanes.Difference.ExcessOn(Side.Difference) > lanes.Reference.Excess ? Side.Difference : Side.Reference;
        Side[] order = [likelier, likelier.Other()];
        foreach (var side in order)
        {
            if (NextMove(lanes[side]) == Moves.OnlyIn(side))
            {
                return side;
            }
        }

        foreach (var side in order)
        {
            if (surplus.StaysAhead(side, lanes[side]))
            {
                lanes[side].Plan.Clear();
                return side;
            }
        }

        return null;
    }

    private Move NextMove(Lane lane)
    {
        if (lane.Plan.Count > 0)
        {
            return lane.Plan.Peek();
        }

        if (windows.Reference.At(lane, 0) is not { } reference)
        {
            return Move.OnlyInDifference;
        }

        if (windows.Difference.At(lane, 0) is not { } difference)
        {
            return Move.OnlyInReference;
        }

        if (!lane.IsWithinStep && reference.IsSame(difference))
        {
            return Move.Match;
        }

        if (lane.IsByteStream && ByteStreams.TryPlan(windows, lane))
        {
            return lane.Plan.Peek();
        }

        if (lane.IsWithinStep)
        {
            return Move.Change;
        }

        planner.Plan(lane, surplus.IsInPlace(lane));
        return lane.Plan.Peek();
    }

    private void Make(Lane lane, Move move)
    {
        if (lane.Plan.Count > 0)
        {
            lane.Plan.Dequeue();
        }

        switch (move)
        {
            case Move.Match or Move.Change:
                Pair(lane.Take(Side.Reference), lane.Take(Side.Difference), mayMatch: move == Move.Match);
                break;
            case Move.OnlyInReference or Move.OnlyInDifference:
                LeaveOut(move == Move.OnlyInReference ? Side.Reference : Side.Difference, lane);
                break;
            default:
                lane.Pass(move == Move.PassReference ? Side.Reference : Side.Difference);
                gatherer.HasCompared = true;
                break;
        }
    }

    private void Pair(Step reference, Step difference, bool mayMatch)
    {
        if (mayMatch && reference.IsExactly(difference))
        {
            gatherer.AddMatch(reference, difference);
        }
        else
        {
            gatherer.AddChange(reference, difference);
        }
    }

    private void LeaveOut(Side side, Lane lane)
    {
        var next = windows[side.Other()].Head();
        gatherer.AddLone(side, lane.Take(side), next);
        if (surplus.FindRestOfExchange(side, lane) is { } other)
        {
            other.Plan.Clear();
            gatherer.AddLone(side, other.Take(side), next);
        }
    }
}
