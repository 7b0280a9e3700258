namespace LpcUsb.Descriptors;

/// <summary>Something that a check found, and what to do about it.</summary>
public class Finding
{
    internal Finding(string rule, Severity severity, string message, string? fix, int? offset = null, string? source = null)
    {
        Rule = rule;
        Severity = severity;
        Message = message;
        Fix = fix;
        Offset = offset;
        Source = source;
    }

    /// <summary>The rule's id, which does not change between versions.</summary>
    public string Rule { get; }

    public Severity Severity { get; }

    public string Message { get; }

    public string? Fix { get; }

    /// <summary>The byte at fault, counted from the start of what was checked; null where no byte is.</summary>
    public int? Offset { get; }

    /// <summary>The file, device or descriptor that was checked, where it has a name.</summary>
    public string? Source { get; }

    public override string ToString() => (Offset is null ? "" : $"At offset {Offset} (0x{Offset:X}): ") + $"{Message} {Fix}".TrimEnd();

    internal Finding In(string? source) => new(Rule, Severity, Message, Fix, Offset, source);
}
