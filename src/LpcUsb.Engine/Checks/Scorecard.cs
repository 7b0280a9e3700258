using LpcUsb.Descriptors;
using LpcUsb.Text;

namespace LpcUsb.Checks;

/// <summary>What a rule is tried on.</summary>
/// <param name="Name">Such as "Endpoint 0x81".</param>
/// <param name="Offset">The byte to blame.</param>
internal sealed record Subject(string Name, int? Offset)
{
    public static Subject Device { get; } = new("Device", 0);

    public static Subject Of(Descriptor node) => new($"{node}", node.Offset);
}

/// <summary>The rows of one device's check.</summary>
internal sealed class Scorecard
{
    private readonly List<CheckResult> rows = [];
    private readonly string source;
    private readonly HashSet<string> excluded;

    /// <param name="source">The device.</param>
    /// <param name="excludedRules">Ids or patterns of the faults that the user accepts.</param>
    /// <exception cref="UsbException">One of those fits no rule.</exception>
    public Scorecard(string source, IEnumerable<string> excludedRules)
    {
        this.source = source;
        excluded = [.. excludedRules.SelectMany(Expand)];
    }

    /// <summary>The suite that is running.</summary>
    public CheckSuite Suite { get; set; }

    public IReadOnlyList<CheckResult> Rows => rows;

    public bool IsExcluded(string rule) => excluded.Contains(rule);

    public void Pass(Rule rule, Subject subject) =>
        Add(CheckResult.Pass, subject, Note(rule.Id, $"{subject.Name}: no fault found", null, subject));

    /// <summary><paramref name="reason"/> is a sentence without its full stop.</summary>
    public void Skip(Rule rule, Subject subject, string reason, string? fix = null) =>
        Add(CheckResult.Skip, subject, Note(rule.Id, reason, fix, subject));

    /// <summary><paramref name="problem"/> is a sentence without its full stop.</summary>
    public void Fail(Rule rule, Subject subject, string problem, Answer? answer, string? fix = null) =>
        Fail(new(rule.Id, rule.Severity, $"{problem}.", fix ?? rule.Fix, subject.Offset, source), subject, answer);

    /// <summary>A row for each finding of these rules, and a pass for each rule that has none.</summary>
    /// <param name="rules">Those that were applied.</param>
    /// <param name="findings">Perhaps of other rules too.</param>
    /// <param name="subject">What was linted.</param>
    /// <param name="answerAt">The request that gave the byte at an offset.</param>
    public void Lint(IEnumerable<Rule> rules, IEnumerable<Finding> findings, string subject, Func<int, Answer> answerAt)
    {
        var byRule = findings.ToLookup(finding => finding.Rule);
        foreach (var rule in rules)
        {
            foreach (var finding in byRule[rule.Id])
            {
                var place = finding.Offset is { } offset ? $"{subject}, offset {offset}" : subject;
                Fail(finding.In(finding.Source ?? source), new(place, finding.Offset), answerAt(finding.Offset ?? 0));
            }

            if (!byRule.Contains(rule.Id))
            {
                Pass(rule, new(subject, null));
            }
        }
    }

    /// <summary>For a check that is run again.</summary>
    public void KeepFirst(int count) => rows.RemoveRange(count, rows.Count - count);

    private static List<string> Expand(string pattern)
    {
        var ids = Catalogue.Clauses.Keys.Where(id => Wildcard.IsLike(id, pattern.Trim())).ToList();
        return ids.Count > 0 ? ids : throw new UsbException(
            UsbError.InvalidData, $"No rule is named '{SafeText.ForTerminal(pattern)}'. Give -ExcludeRule the Rule of a row.");
    }

    private Finding Note(string rule, string text, string? fix, Subject subject) =>
        new(rule, Severity.Information, $"{text.TrimEnd('.')}.", fix, subject.Offset, source);

    private void Fail(Finding finding, Subject subject, Answer? answer)
    {
        if (IsExcluded(finding.Rule))
        {
            Add(CheckResult.Skip, subject, Note(finding.Rule, $"-ExcludeRule accepts this fault: {finding.Message}", null, subject));
        }
        else
        {
            Add(CheckResult.Fail, subject, finding, answer);
        }
    }

    private void Add(string result, Subject subject, Finding finding, Answer? answer = null) => rows.Add(new(result, finding)
    {
        Suite = $"{Suite}",
        Subject = subject.Name,
        Clause = Catalogue.Clauses[finding.Rule],
        Request = answer?.Request,
        Answer = answer?.ToString(),
    });
}
