using LpcUsb.Hid;
using LpcUsb.Text;

namespace LpcUsb.Comparing;

/// <summary>Compares two report descriptors item by item. A run of inserted items is one difference.</summary>
internal sealed class ReportItems
{
    // Of the items between the first that differs and the last: the product of their counts on both sides.
    private const int MostCells = 16 << 20, MostListed = 8;
    private const int SameItem = 3, SameTag = 1;

    private readonly Outcome outcome;
    private readonly string path;
    private readonly Sides<List<Item>> items;
    private readonly Sides<List<Item>> lone = new([], []);

    private ReportItems(Outcome outcome, string path, Sides<ReportDescriptor> reports)
    {
        this.outcome = outcome;
        this.path = path;
        items = Sides.Of(side => ItemsOf(reports[side], outcome.Sides[side].UnknownBytesOf(reports[side])));
    }

    /// <exception cref="UsbException">They are too long and too unlike.</exception>
    public static void Compare(Outcome outcome, string path, Sides<ReportDescriptor> reports)
    {
        outcome.HasCompared = true;
        new ReportItems(outcome, path, reports).Compare();
    }

    private static List<Item> ItemsOf(ReportDescriptor report, bool[]? unknown) =>
    [
        .. report.Items.Select(item => new Item(item, item.Hex, unknown?.Skip(item.Offset).Take(item.Length).Contains(true) is true)),
    ];

    private static int Likeness(Item one, Item other)
    {
        if (one.Hex == other.Hex || ((one.IsUnknown || other.IsUnknown) && one.Own.Tag == other.Own.Tag))
        {
            return SameItem;
        }

        return one.Own.Tag == other.Own.Tag ? SameTag : 0;
    }

    private void Compare()
    {
        foreach (var side in Sides.Both)
        {
            items[side].FindAll(item => item.IsUnknown).ForEach(item => outcome.AddGap(side, PathOf(item)));
        }

        var ones = items.Reference;
        var others = items.Difference;
        var shorter = Math.Min(ones.Count, others.Count);
        var start = Enumerable.Range(0, shorter).TakeWhile(at => ones[at].Hex == others[at].Hex).Count();
        var tail = Enumerable.Range(1, shorter - start).TakeWhile(back => ones[^back].Hex == others[^back].Hex).Count();
        Align(ones.GetRange(start, ones.Count - start - tail), others.GetRange(start, others.Count - start - tail));
    }

    private void Align(List<Item> ones, List<Item> others)
    {
        var best = Score(ones, others);
        var one = 0;
        var other = 0;
        while (one < ones.Count || other < others.Count)
        {
            var likeness = one < ones.Count && other < others.Count ? Likeness(ones[one], others[other]) : 0;
            if (likeness > 0 && best[one, other] == likeness + best[one + 1, other + 1])
            {
                EndRun();
                if (likeness == SameTag)
                {
                    AddChange(ones[one], others[other]);
                }

                one++;
                other++;
            }
            else if (one < ones.Count && best[one, other] == best[one + 1, other])
            {
                lone.Reference.Add(ones[one++]);
            }
            else
            {
                lone.Difference.Add(others[other++]);
            }
        }

        EndRun();
    }

    /// <summary>The greatest likeness of what follows each pair of places.</summary>
    private static int[,] Score(List<Item> ones, List<Item> others)
    {
        if ((long)ones.Count * others.Count > MostCells)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"The report descriptors differ over {ones.Count} and {others.Count} items, and at most 4,096 of each can be aligned. "
                + "Compare the Items that ConvertFrom-LpcDescriptor gives with Compare-Object.");
        }

        var best = new int[ones.Count + 1, others.Count + 1];
        for (var one = ones.Count - 1; one >= 0; one--)
        {
            for (var other = others.Count - 1; other >= 0; other--)
            {
                var skipped = Math.Max(best[one + 1, other], best[one, other + 1]);
                best[one, other] = Math.Max(skipped, Likeness(ones[one], others[other]) + best[one + 1, other + 1]);
            }
        }

        return best;
    }

    private string PathOf(Item item) => $"{path}/{item.Own.Name} at byte {item.Own.Offset}";

    private void AddChange(Item one, Item other)
    {
        // One value may be written in several sizes.
        if (one.Own.Meaning is { } meaning && other.Own.Meaning is { } changed && meaning != changed)
        {
            outcome.Add(PathOf(one), meaning, changed);
        }
        else
        {
            outcome.Add(PathOf(one), one.Hex, other.Hex);
        }
    }

    private void EndRun()
    {
        static string? List(List<Item> run) => run.Count == 0 ? null : ListText.FirstOf(run.Select(item => item.Own), MostListed);

        if (lone.Reference.Concat(lone.Difference).FirstOrDefault() is { } first)
        {
            outcome.Add(PathOf(first), List(lone.Reference), List(lone.Difference));
            lone.Reference.Clear();
            lone.Difference.Clear();
        }
    }

    private sealed record Item(ReportItem Own, string Hex, bool IsUnknown);
}
