using LpcUsb.Tracing;
using LpcUsb.Traffic;

namespace LpcUsb.Comparing;

/// <summary>The steps of one difference, while it is being gathered.</summary>
internal sealed class Divergence(Step first, long? referenceNumber, long? differenceNumber)
{
    private const int MostKept = 100, MostKeptBytes = 1 << 20, MostDescribed = 3;

    private readonly Sides<long?> numbers = new(referenceNumber, differenceNumber);
    private readonly Sides<List<Step>> kept = new([], []);
    private readonly Sides<long> counts = new(0, 0);
    private readonly List<ValueDifference> changes = [];
    private readonly List<Step> lone = [];
    private readonly List<Lane> lanes = [];
    private long keptBytes;
    private long loneCount;
    private Step start = first;

    public DevicePair Device => start.Lane.Device;

    /// <summary>The side of the steps that the other lacks; null if it has none such.</summary>
    public Side? LoneSide { get; private set; }

    public bool HasChanges => changes.Count > 0;

    /// <summary>How many pairs had been matched when it got its last step.</summary>
    public long MatchesBefore { get; set; }

    /// <summary>The sequence numbers of its requests that have no reply in it yet.</summary>
    public Sides<HashSet<ulong>> Unanswered { get; } = new([], []);

    public bool Has(Lane lane) => lanes.Contains(lane);

    public void AddChange(Step reference, Step difference)
    {
        changes.AddRange(StepFields.Compare(reference, difference));
        Keep(Side.Reference, reference);
        Keep(Side.Difference, difference);
    }

    public void AddLone(Side side, Step step)
    {
        LoneSide = side;
        loneCount++;
        if (lone.Count < MostDescribed)
        {
            lone.Add(step);
        }

        Keep(side, step);
    }

    /// <summary>
    /// Where requests repeat, an inserted exchange shows first in its reply. If it then ends with a request like the one
    /// <paramref name="before"/> it, that one is the true beginning.
    /// </summary>
    public void BeginWith(Sides<Step> before)
    {
        if (LoneSide is not { } side || HasChanges || start.Lane.HoldsRequests)
        {
            return;
        }

        var steps = kept[side];
        if (steps.Count == loneCount && steps[^1].Lane == before[side].Lane && steps[^1].IsSame(before[side]))
        {
            start = before[side];
            steps.RemoveAt(steps.Count - 1);
            steps.Insert(0, start);
            lone.Clear();
            lone.AddRange(steps.Take(MostDescribed));
            numbers[Side.Reference] = before.Reference.Transfer.Number;
            numbers[Side.Difference] = before.Difference.Transfer.Number;
        }
    }

    public TraceDifference ToDifference(string source)
    {
        List<ValueDifference> fields = [.. changes];
        if (LoneSide is { } side)
        {
            var path = lone[0].LoneDevice is null ? StepFields.NameOf(lone[0]) : "Device";
            var text = string.Join("; ", lone.Select(Describe)) + (loneCount > lone.Count ? $"; and {loneCount - lone.Count} more" : "");
            var field = side == Side.Reference ? new ValueDifference(path, text, null) : new(path, null, text);
            fields.Insert(lone[0] == start ? 0 : fields.Count, field);
        }

        return new(fields)
        {
            Endpoint = start.Transfer.Endpoint,
            ReferenceNumber = numbers.Reference,
            DifferenceNumber = numbers.Difference,
            ReferenceCount = counts.Reference,
            DifferenceCount = counts.Difference,
            ReferenceTransfers = TransfersOf(Side.Reference),
            DifferenceTransfers = TransfersOf(Side.Difference),
            DifferenceSource = source,
        };
    }

    private static string Describe(Step step) => step.LoneDevice?.ToString()
        ?? (step is { Message: null, Transfer.Request: null } ? $"0x{step.Transfer.Endpoint:X2} " : "") + TrafficText.Describe(step.Item);

    private TraceTransfer[] TransfersOf(Side side) => [.. kept[side].Select(step => step.Transfer).Distinct()];

    private void Keep(Side side, Step step)
    {
        counts[side] += step.LoneDevice?.Transfers.Values.Sum() ?? 1;
        if (!Has(step.Lane))
        {
            lanes.Add(step.Lane);
        }

        if (kept[side].Count == 0 || (kept[side].Count < MostKept && keptBytes < MostKeptBytes))
        {
            kept[side].Add(step);
            keptBytes += step.Size;
        }
    }
}
