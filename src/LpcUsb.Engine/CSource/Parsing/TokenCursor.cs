namespace LpcUsb.CSource;

/// <summary>A position in preprocessed tokens, with the worst diagnostic of all that was taken.</summary>
internal sealed class TokenCursor
{
    private readonly IReadOnlyList<Token> tokens;
    private readonly Token end;

    // For each opening bracket, the position of its closing one; else 0.
    private readonly int[] closers;

    public TokenCursor(IReadOnlyList<Token> tokens, Limits limits)
    {
        this.tokens = tokens;
        Limits = limits;
        end = tokens.Count > 0 ? new Token("", tokens[^1].Line) { Header = tokens[^1].Header } : new Token("", 1);
        closers = new int[tokens.Count];
        Stack<int> braces = new(), others = new();
        for (var at = 0; at < tokens.Count; at++)
        {
            var text = tokens[at].Text;
            var open = text is "{" or "}" ? braces : others;
            if (text is "{" or "(" or "[")
            {
                open.Push(at);
            }
            else if (text is "}" or ")" or "]" && open.Count > 0)
            {
                closers[open.Pop()] = at;
            }
        }
    }

    public Limits Limits { get; }

    public int Position { get; set; }

    public Diagnostic? Diagnostic { get; set; }

    public bool IsAtEnd => Position >= tokens.Count;

    /// <summary>Past the end, a token with no text.</summary>
    public Token Next => this[Position];

    public Token this[int position] => position < tokens.Count ? tokens[position] : end;

    public Token Take()
    {
        Limits.ThrowIfCancelled();
        var token = IsAtEnd
            ? throw this[Math.Max(0, tokens.Count - 1)].Invalid("ends the text too early. Complete it")
            : tokens[Position++];
        Note(token.Diagnostic);
        return token;
    }

    public bool Accept(string text) => Next.Text == text && Take().Text == text;

    public Token Expect(string text) => IsAtEnd || Next.Text == text ? Take() : throw Unexpected($"'{text}'");

    /// <summary>A token that is in error itself, such as a macro with too few arguments, explains more than what was due.</summary>
    public UsbException Unexpected(string due) => Next.Diagnostic is { Level: DiagnosticLevel.Error } diagnostic
        ? diagnostic.ToFailure()
        : Next.Invalid($"cannot be read here, where {due} is due. Correct it, or write it more simply");

    public void Note(Diagnostic? diagnostic) => Diagnostic = Diagnostic.Worse(Diagnostic, diagnostic);

    /// <summary>The position after the token there, or after its closing bracket if it has one.</summary>
    public int After(int position) => position < tokens.Count ? Math.Max(position, closers[position]) + 1 : tokens.Count;

    public void Skip()
    {
        Limits.ThrowIfCancelled();
        Position = After(Position);
    }

    public string TextFrom(int start) =>
        string.Concat(Enumerable.Range(start, Math.Min(Position - start, 60)).Select(position => tokens[position].Text));
}
