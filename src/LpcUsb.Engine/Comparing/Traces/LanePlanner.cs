namespace LpcUsb.Comparing;

/// <summary>
/// Finds the fewest changed, removed and added steps after which the two sides of a lane agree again. It is Ukkonen's algorithm:
/// for each number of edits, how far each diagonal gets. A diagonal is the reference's index less the difference's.
/// </summary>
internal sealed class LanePlanner(Sides<StepWindow> windows)
{
    /// <summary>So many equal steps in a row are no coincidence.</summary>
    public const int Agreement = 32;

    // How far equal steps are followed, to tell alignments apart where traffic repeats itself.
    private const int LongestRun = 4096;

    // The work grows with the square of these. A byte stream is planned again after each difference.
    private const int MostEdits = 128, MostStreamEdits = 16;
    private const int Unreached = -1, Width = (2 * MostEdits) + 3;

    // For each number of edits and each diagonal: the reference's index that is reached, and the edit that led there.
    private readonly int[,] reached = new int[MostEdits + 1, Width];
    private readonly Move[,] edits = new Move[MostEdits + 1, Width];
    private Lane lane = null!;

    /// <summary>For a lane whose first steps are both there, and differ.</summary>
    /// <param name="parted">The lane.</param>
    /// <param name="isInPlace">Other lanes show that no step is inserted here, which one that repeats itself cannot.</param>
    public void Plan(Lane parted, bool isInPlace)
    {
        lane = parted;
        var most = lane.IsByteStream ? MostStreamEdits : MostEdits;
        reached[0, Column(0)] = 0;
        for (var count = 1; ; count++)
        {
            var (diagonal, agrees) = Advance(count, isInPlace);
            if (!agrees && count < most)
            {
                continue;
            }

            if (agrees || !DistantAgreement.TryPlan(windows, lane, most))
            {
                Enqueue(count, diagonal);
            }

            return;
        }
    }

    private static int Column(int diagonal) => diagonal + MostEdits + 1;

    /// <summary>Adds one edit to every path. Returns the best diagonal, and whether the sides agree on it.</summary>
    private (int Diagonal, bool Agrees) Advance(int count, bool isInPlace)
    {
        var best = (Agrees: false, IsExpected: false, Reach: long.MinValue, Nearness: 0L, Diagonal: 0);
        for (var diagonal = -count; diagonal <= count; diagonal++)
        {
            var start = Edit(count, diagonal);
            var end = start == Unreached ? Unreached : Follow(start, diagonal);
            reached[count, Column(diagonal)] = end;
            if (end == Unreached)
            {
                continue;
            }

            var run = end - start;
            var agrees = run >= Agreement || IsEnd(end, diagonal);
            var reach = agrees && (run >= LongestRun || IsEnd(end, diagonal)) ? long.MaxValue : (2L * end) - diagonal;
            var nearness = -Math.Abs(diagonal - (agrees ? lane.Excess : 0));
            var candidate = (agrees, agrees && isInPlace && diagonal == 0, reach, nearness, diagonal);
            if (candidate.CompareTo(best) > 0)
            {
                best = candidate;
            }
        }

        return (best.Diagonal, best.Agrees);
    }

    /// <summary>The furthest index on this diagonal that one more edit leads to.</summary>
    private int Edit(int count, int diagonal)
    {
        var furthest = Unreached;
        var changed = Before(count, diagonal);
        if (changed != Unreached && Has(Side.Reference, changed) && Has(Side.Difference, changed - diagonal))
        {
            furthest = changed + 1;
            edits[count, Column(diagonal)] = Move.Change;
        }

        var removed = Before(count, diagonal - 1);
        if (removed != Unreached && removed + 1 > furthest && Has(Side.Reference, removed))
        {
            furthest = removed + 1;
            edits[count, Column(diagonal)] = Move.OnlyInReference;
        }

        var added = Before(count, diagonal + 1);
        if (added > furthest && Has(Side.Difference, added - diagonal - 1))
        {
            furthest = added;
            edits[count, Column(diagonal)] = Move.OnlyInDifference;
        }

        return furthest;
    }

    private int Before(int count, int diagonal) => Math.Abs(diagonal) < count ? reached[count - 1, Column(diagonal)] : Unreached;

    private bool Has(Side side, int index) => windows[side].At(lane, index) is not null;

    private bool IsEnd(int index, int diagonal) => !Has(Side.Reference, index) && !Has(Side.Difference, index - diagonal);

    private int Follow(int start, int diagonal)
    {
        var index = start;
        while (index - start < LongestRun
            && windows.Reference.At(lane, index) is { } one
            && windows.Difference.At(lane, index - diagonal) is { } other
            && one.IsSame(other))
        {
            index++;
        }

        return index;
    }

    /// <summary>Plans the path up to its last edit.</summary>
    private void Enqueue(int count, int diagonal)
    {
        var path = new Stack<(int Index, Move Edit)>();
        for (; count > 0; count--)
        {
            var edit = edits[count, Column(diagonal)];
            diagonal += edit switch { Move.OnlyInReference => -1, Move.OnlyInDifference => 1, _ => 0 };
            path.Push((reached[count - 1, Column(diagonal)], edit));
        }

        var at = 0;
        foreach (var (index, edit) in path)
        {
            if (lane.IsByteStream && index > at)
            {
                return;
            }

            for (; at < index; at++)
            {
                lane.Plan.Enqueue(Move.Match);
            }

            lane.Plan.Enqueue(edit);
            at += edit == Move.OnlyInDifference ? 0 : 1;
        }
    }
}
