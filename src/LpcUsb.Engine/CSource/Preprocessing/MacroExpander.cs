using System.Globalization;

namespace LpcUsb.CSource;

/// <summary>Replaces the macros in a stream of tokens by their bodies, which take the line on which they are used.</summary>
internal sealed class MacroExpander(MacroTable macros, Limits limits, Func<Token?> source)
{
    private readonly Stack<(Queue<Token> Tokens, Macro? Macro)> expansions = new();

    // A macro that leaves no token hands its diagnostic to the next one.
    private Diagnostic? carried;

    public static MacroExpander Over(IEnumerable<Token> tokens, MacroTable macros, Limits limits)
    {
        var queue = new Queue<Token>(tokens);
        return new(macros, limits, () => queue.Count > 0 ? queue.Dequeue() : null);
    }

    public Token? Next()
    {
        while (NextUnexpanded() is { } token)
        {
            if (token.IsFinal || !token.IsName || macros.Find(token.Text) is not { } macro || !TryExpand(ref token, macro))
            {
                var number = token.Text == "__LINE__" ? token.Line : token.Text == "__COUNTER__" ? macros.Counter++ : -1;
                var text = number < 0 ? token.Text : number.ToString(CultureInfo.InvariantCulture);
                token = token with { Text = text, Diagnostic = Diagnostic.Worse(token.Diagnostic, carried) };
                carried = null;
                return token;
            }
        }

        return null;
    }

    public Token? NextUnexpanded()
    {
        while (expansions.Count > 0)
        {
            if (expansions.Peek().Tokens is { Count: > 0 } tokens)
            {
                var token = tokens.Dequeue();
                return token.IsName && macros.Find(token.Text) is { IsExpanding: true } ? token with { IsFinal = true } : token;
            }

            expansions.Pop().Macro?.IsExpanding = false;
        }

        return source();
    }

    public List<Token> ToList(Func<Token, Token>? replace = null)
    {
        var tokens = new List<Token>();
        while (Next() is { } token)
        {
            tokens.Add(replace?.Invoke(token) ?? token);
            Limits.CheckMacroLength(token, tokens.Count);
        }

        return tokens;
    }

    private static string Quote(List<Token> tokens)
    {
        static string Escape(string text) => text[^1] is '"' or '\'' ? text.Replace("\\", "\\\\").Replace("\"", "\\\"") : text;
        return $"\"{string.Concat(tokens.Select((token, index) => (index > 0 && token.FollowsSpace ? " " : "") + Escape(token.Text)))}\"";
    }

    private bool TryExpand(ref Token name, Macro macro)
    {
        if (macro.IsExpanding)
        {
            name = name with { IsFinal = true };
            return false;
        }

        List<List<Token>>? arguments = [];
        if (macro.Parameters is not null)
        {
            var next = NextUnexpanded();
            if (next is not { Text: "(" })
            {
                expansions.Push((new(next is null ? [] : [next.Value]), null));
                return false;
            }

            arguments = Arguments(ref name, macro);
        }

        if (arguments is null)
        {
            var problem = $"needs {macro.ParameterCount} arguments in parentheses. Correct the call, or write its value instead";
            name = name with { IsFinal = true, Diagnostic = Diagnostic.Error(name, problem) };
            limits.CountMessage(name, name.Diagnostic.Message);
            return false;
        }

        name = name with { Diagnostic = Diagnostic.Worse(name.Diagnostic, macro.Diagnostic) };
        var body = Substitute(name, macro, arguments);
        carried = body.Count == 0 ? Diagnostic.Worse(carried, name.Diagnostic) : carried;
        expansions.Push((new(body), macro));
        macro.IsExpanding = true;
        return true;
    }

    /// <summary>Reads up to the closing parenthesis. Null if the arguments do not fit the macro.</summary>
    private List<List<Token>>? Arguments(ref Token name, Macro macro)
    {
        List<List<Token>> arguments = [[]];
        var length = 0;
        for (var depth = 1; NextUnexpanded() is { } token;)
        {
            limits.CountTokens(name, 1);
            Limits.CheckMacroLength(name, ++length);
            name = token.Diagnostic is null ? name : name with { Diagnostic = Diagnostic.Worse(name.Diagnostic, token.Diagnostic) };
            depth += token.Text == "(" ? 1 : token.Text == ")" ? -1 : 0;
            if (depth == 0)
            {
                if (macro.IsVariadic && arguments.Count == macro.ParameterCount - 1)
                {
                    arguments.Add([]);
                }

                return arguments.Count == macro.ParameterCount || (macro.ParameterCount == 0 && arguments is [[]]) ? arguments : null;
            }

            if (depth == 1 && token.Text == "," && !(macro.IsVariadic && arguments.Count == macro.ParameterCount))
            {
                arguments.Add([]);
            }
            else
            {
                arguments[^1].Add(token);
            }
        }

        return null;
    }

    private List<Token> Substitute(Token use, Macro macro, List<List<Token>> arguments)
    {
        var body = macro.Body;
        var result = new List<Token>();
        var expanded = new List<Token>?[arguments.Count];
        var leftIsEmpty = true;
        for (var at = 0; at < body.Count; at++)
        {
            var pastes = body[at].Text == "##" && at + 1 < body.Count;
            var part = body[at += pastes ? 1 : 0];
            var placed = use with { Text = part.Text, FollowsSpace = at == 0 ? use.FollowsSpace : part.FollowsSpace, BeginsLine = false };
            List<Token> piece = [placed];
            if (part.Text == "#" && at + 1 < body.Count && macro.PositionOf(body[at + 1]) is { } quoted)
            {
                limits.CountBytes(use, arguments[quoted].Sum(token => 2L * token.Text.Length));
                piece = [placed with { Text = Quote(arguments[quoted]) }];
                at++;
            }
            else if (macro.PositionOf(part) is { } index)
            {
                var isPasted = pastes || (at + 1 < body.Count && body[at + 1].Text == "##");
                piece = isPasted ? arguments[index] : expanded[index] ??= Expand(use, arguments[index]);

                // In gcc, ", ## __VA_ARGS__" drops the comma when nothing follows it.
                if (pastes && !leftIsEmpty && macro.IsVariadic && index == arguments.Count - 1 && result[^1].Text == ",")
                {
                    result.RemoveRange(result.Count - 1, piece.Count == 0 ? 1 : 0);
                    pastes = false;
                }
            }

            // A word costs its length each time that it is looked up, so a long one that is used often must count each time.
            limits.CountTokens(use, piece.Count + 1);
            limits.CountBytes(use, part.Text.Length + piece.Sum(token => (long)token.Text.Length));
            Limits.CheckMacroLength(use, result.Count + piece.Count);
            var joins = pastes && !leftIsEmpty && piece.Count > 0;
            if (joins)
            {
                limits.CountBytes(use, result[^1].Text.Length + piece[0].Text.Length);
                result[^1] = use with { Text = result[^1].Text + piece[0].Text, BeginsLine = false };
            }

            result.AddRange(joins ? piece.Skip(1) : piece);
            leftIsEmpty = piece.Count == 0 && (leftIsEmpty || !pastes);
        }

        return result;
    }

    private List<Token> Expand(Token use, List<Token> argument)
    {
        using var level = limits.Nest(use);
        return Over(argument, macros, limits).ToList();
    }
}
