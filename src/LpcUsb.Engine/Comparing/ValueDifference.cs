using LpcUsb.Text;

namespace LpcUsb.Comparing;

/// <summary>One thing that two sides have differently, or that only one of them has.</summary>
public class ValueDifference
{
    internal ValueDifference(string path, string? referenceValue, string? differenceValue)
    {
        Path = path;
        ReferenceValue = referenceValue;
        DifferenceValue = differenceValue;
    }

    /// <summary>Where it is, such as "Configuration 1/Interface 0/Endpoint 0x81/bInterval" or "OP_READ.address".</summary>
    public string Path { get; }

    /// <summary>As it is usually written; null if only the difference side has it.</summary>
    public string? ReferenceValue { get; }

    /// <summary>As it is usually written; null if only the reference side has it.</summary>
    public string? DifferenceValue { get; }

    /// <summary>"&lt;=" if only the reference has it, "=&gt;" if only the difference has it, and "&lt;&gt;" if it has changed.</summary>
    public string SideIndicator => (ReferenceValue, DifferenceValue) switch
    {
        (_, null) => "<=",
        (null, _) => "=>",
        _ => "<>",
    };

    public override string ToString() =>
        SafeText.ForTerminal($"{Path}: {ReferenceValue ?? "nothing"} -> {DifferenceValue ?? "nothing"}");
}
