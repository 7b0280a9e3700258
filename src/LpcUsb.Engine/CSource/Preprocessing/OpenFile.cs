namespace LpcUsb.CSource;

/// <summary>A text whose tokens are made as they are taken, so that only those that are compiled stay in memory.</summary>
internal sealed class OpenFile
{
    private readonly IEnumerator<Token> tokens;
    private readonly Limits limits;
    private List<Token>? directive;
    private Token? next;

    public OpenFile(string? path, IEnumerable<Token> tokens, Limits limits)
    {
        Path = path;
        this.tokens = tokens.GetEnumerator();
        this.limits = limits;
        TakeToken();
    }

    public string? Path { get; }

    /// <summary>The line of the directive that comes next; null if something else does.</summary>
    public List<Token>? PeekDirective() => directive ??= next is { IsDirective: true } ? ReadLine() : null;

    /// <inheritdoc cref="PeekDirective"/>
    public List<Token>? TakeDirective()
    {
        var line = PeekDirective();
        directive = null;
        return line;
    }

    /// <summary>Null at the end of the text.</summary>
    public Token? TakeToken()
    {
        var taken = next;
        next = tokens.MoveNext() ? tokens.Current : null;
        if (taken is { } token)
        {
            limits.CountTokens(token, 1);
        }

        return taken;
    }

    private List<Token> ReadLine()
    {
        var line = new List<Token>();
        do
        {
            line.Add(TakeToken()!.Value);
            Limits.CheckMacroLength(line[0], line.Count);
        }
        while (next is { BeginsLine: false });
        return line;
    }
}
