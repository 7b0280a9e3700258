using LpcUsb.Descriptors;

namespace LpcUsb.Checks;

/// <summary>The outcome of one check of a suite. Only a failure has the severity Error or Warning.</summary>
public sealed class CheckResult : Finding
{
    internal const string Pass = nameof(Pass), Fail = nameof(Fail), Skip = nameof(Skip);

    internal CheckResult(string result, Finding finding)
        : base(finding.Rule, finding.Severity, finding.Message, finding.Fix, finding.Offset, finding.Source) => Result = result;

    /// <summary>Pass, Fail or Skip; as text, because JSON would show a number.</summary>
    public string Result { get; }

    /// <summary>The name of a <see cref="CheckSuite"/>.</summary>
    public string Suite { get; internal init; } = "";

    /// <summary>What the rule was tried on, such as "Endpoint 0x81".</summary>
    public string Subject { get; internal init; } = "";

    /// <summary>Where a specification asks for it.</summary>
    public string Clause { get; internal init; } = "";

    /// <summary>For a failure: the setup packet, which Invoke-LpcControl -Setup takes; or the transfer on an endpoint.</summary>
    public string? Request { get; internal init; }

    /// <summary>For a failure: the bytes in hex, or how the request ended.</summary>
    public string? Answer { get; internal init; }

    public override string ToString() => $"{Result}: {Rule} ({Subject}). {Message}";
}
