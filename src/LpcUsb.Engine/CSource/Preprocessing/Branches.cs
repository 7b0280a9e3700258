namespace LpcUsb.CSource;

/// <summary>The conditionals that are open, and whether the lines within them are compiled.</summary>
internal sealed class Branches(Preprocessor preprocessor)
{
    private const int MostOpen = 1024;

    private readonly Stack<Branch> open = new();

    public bool IsLive => open.Count == 0 || open.Peek().IsLive;

    /// <summary>Whether that could be otherwise in the real build.</summary>
    public Diagnostic? Diagnostic => open.Count == 0 ? null : open.Peek().Diagnostic;

    /// <summary>The undefined name for want of which these lines are left out, if that is the reason.</summary>
    public Token? HidingName => open.Count == 0 ? null : open.Peek().HidingName;

    /// <summary><paramref name="following"/> is the next line, if that is a #define.</summary>
    public void Open(List<Token> line, List<Token>? following)
    {
        if (open.Count == MostOpen)
        {
            throw line[0].Beyond($"nests conditionals more than {MostOpen} deep. Close each with #endif");
        }

        var condition = new Condition(preprocessor, line, isNeeded: IsLive);
        var diagnostic = condition.Diagnostic;

        // What "#ifndef X, #define X" makes is an include guard, or else a default.
        if (diagnostic?.Level == DiagnosticLevel.Warning && condition.IsTrue && following is [_, var name, ..]
            && name.Text == condition.Undefined?.Text)
        {
            var isGuard = following.Count == 2 || name.Text.TrimEnd('_').EndsWith("_H", StringComparison.OrdinalIgnoreCase);
            diagnostic = isGuard || !preprocessor.Headers.AreMissing ? null : diagnostic with { Level = DiagnosticLevel.Note };
        }

        open.Push(new(line[0], condition.IsTrue, IsSettled: !IsLive || condition.IsTrue, Diagnostic.Worse(Diagnostic, diagnostic),
            HidingName ?? FalseFor(condition)));
    }

    /// <summary>Takes #elif, #else or #endif. False if no conditional is open.</summary>
    public bool Continue(List<Token> line)
    {
        if (open.Count == 0)
        {
            return false;
        }

        var before = open.Pop();
        if (line[0].Text != "#endif")
        {
            var condition = new Condition(preprocessor, line, isNeeded: !before.IsSettled && line[0].Text != "#else");
            var isLive = !before.IsSettled && (line[0].Text == "#else" || condition.IsTrue);
            var diagnostic = Diagnostic.Worse(before.Diagnostic, condition.Diagnostic);
            open.Push(new(before.Start, isLive, before.IsSettled || isLive, diagnostic, HidingName ?? FalseFor(condition)));
        }

        return true;
    }

    /// <summary>A paste may lack its last #endif, which does no harm unless lines were left out.</summary>
    public void Finish()
    {
        if (!IsLive)
        {
            throw open.Peek().Start.Invalid("has no #endif, so the rest of the text is left out. Add one");
        }
    }

    private static Token? FalseFor(Condition condition) => condition.IsTrue ? null : condition.Undefined;

    /// <summary><c>IsSettled</c> means that no later branch can be compiled.</summary>
    private sealed record Branch(Token Start, bool IsLive, bool IsSettled, Diagnostic? Diagnostic, Token? HidingName);
}
