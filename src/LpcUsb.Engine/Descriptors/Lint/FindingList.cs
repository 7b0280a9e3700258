namespace LpcUsb.Descriptors;

/// <summary>Gathers findings, keeping so few of each rule that junk cannot bury the rest.</summary>
internal sealed class FindingList
{
    public const int MostPerRule = 100;

    private readonly List<Finding> findings = [];
    private readonly Dictionary<Rule, int> counts = [];

    public int ErrorCount { get; private set; }

    /// <summary>Adds a finding; <paramref name="problem"/> is a sentence without its full stop.</summary>
    public void Add(Rule rule, int? offset, string problem, string? fix = null)
    {
        counts.TryGetValue(rule, out var count);
        counts[rule] = ++count;
        ErrorCount += rule.Severity == Severity.Error ? 1 : 0;
        if (count <= MostPerRule)
        {
            var ending = count == MostPerRule ? ". Any more of this rule are left out." : ".";
            findings.Add(new(rule.Id, rule.Severity, problem + ending, fix ?? rule.Fix, offset));
        }
    }

    /// <summary>Notes a descriptor that has fewer bytes than it should; returns whether it is whole.</summary>
    public bool CheckWhole(DescriptorSource descriptor, int length, string name)
    {
        var whole = descriptor.Bytes.Length >= length;
        if (!whole)
        {
            Add(Rules.Truncated, descriptor.Offset,
                $"The {name} descriptor is cut short: {descriptor.Bytes.Length} of its {length} bytes are there");
        }

        return whole;
    }

    /// <summary>The findings in the order of their offsets.</summary>
    public IReadOnlyList<Finding> ToList() => findings.OrderBy(finding => finding.Offset).ToList().AsReadOnly();
}
