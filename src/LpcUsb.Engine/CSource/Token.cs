using LpcUsb.Text;

namespace LpcUsb.CSource;

/// <summary>A word, literal or operator of source code.</summary>
internal readonly record struct Token(string Text, int Line, bool BeginsLine = false, bool FollowsSpace = false)
{
    /// <summary>The name of the header that it stands in; null in the text that the user gave.</summary>
    public string? Header { get; init; }

    /// <summary>Why a compiler might see another token here.</summary>
    public Diagnostic? Diagnostic { get; init; }

    /// <summary>The alignment that #pragma pack allows here, or 0 for any.</summary>
    public byte Pack { get; init; }

    /// <summary>A macro's name within its own expansion, which is never replaced.</summary>
    public bool IsFinal { get; init; }

    public bool IsName => Text.Length > 0 && (char.IsLetter(Text[0]) || Text[0] is '_' or ':') && Text[^1] is not ('"' or '\'' or ':');

    public bool IsString => Text.Length > 1 && Text[^1] == '"';

    public bool IsDirective => BeginsLine && Text.Length > 1 && Text[0] == '#';

    /// <summary>Matches in any letter case, as hex digits do.</summary>
    public bool Is(string keyword) => Text.Equals(keyword, StringComparison.OrdinalIgnoreCase);

    public string Describe(string problem)
    {
        var place = Header is null ? "" : $" of {SafeText.ForTerminal(Header, 100)}";
        return $"On line {Line}{place}, '{SafeText.ForTerminal(Text.Trim(), 60)}' {problem}.";
    }

    public UsbException Invalid(string problem) => new(UsbError.InvalidData, Describe(problem));

    public UsbException Beyond(string limit) => new(UsbError.LimitExceeded, Describe(limit));
}
