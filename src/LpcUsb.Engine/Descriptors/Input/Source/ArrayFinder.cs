using System.Text.RegularExpressions;
using LpcUsb.CSource;

namespace LpcUsb.Descriptors;

/// <summary>
/// Finds the arrays that are no variables of a C file: those within functions and classes, and those of other languages.
/// </summary>
internal sealed class ArrayFinder(Preprocessor source, Scope scope)
{
    // How far before an array its name and type are sought.
    private const int LongestDeclaration = 24;

    private static readonly Regex WideType =
        Patterns.Of(@"^(_*[a-z_]{0,8}(16|32|64)(_?t|[ucx])?|u?short|u?int|u?long|float|double|d?word|wchar(_t)?)$");

    private readonly TokenList tokens = source.Tokens;

    public static bool IsWide(string type) => WideType.IsMatch(type.Words());

    /// <summary>
    /// The <paramref name="declared"/> variables with the other arrays between them, and whether each is within braces.
    /// </summary>
    public IEnumerable<(Variable Variable, bool IsLocal)> Among(List<Variable> declared)
    {
        var next = 0;
        var depth = 0;
        var statement = 0;
        for (var at = 0; at < tokens.Count;)
        {
            source.Limits.ThrowIfCancelled();
            var isDeclared = next < declared.Count && declared[next].Extent.Start <= at;
            if (!isDeclared && (tokens[at].Header is not null || !OpensArray(at)))
            {
                depth = Math.Max(0, depth + (tokens[at].Text == "{" ? 1 : tokens[at].Text == "}" ? -1 : 0));
                statement = tokens[at++].Text is ";" or "{" or "}" ? at : statement;
                continue;
            }

            var variable = isDeclared ? declared[next++] : ReadArray(at);
            var end = Math.Max(at, variable.Extent.End);

            // Bytes beside an array mean that the text was cut or mistyped; they must not be dropped.
            var before = isDeclared || statement == at || IsOfRustType(statement) ? -1 : statement;
            int[] beside = depth > 0 ? [] : [before, end, end + 1];
            if (beside.Where(place => TextAt(place) is [>= '0' and <= '9', ..]).ToList() is [var stray, ..] && variable.Problem is null)
            {
                throw tokens[stray].Invalid("stands outside any array. Put it between the braces, or remove it");
            }

            yield return (variable, !isDeclared && depth > 0);
            statement = at = end;
        }
    }

    private string TextAt(int position) => position >= 0 && position < tokens.Count ? tokens[position].Text : "";

    /// <summary>As the 18 is in "[u8; 18]".</summary>
    private bool IsOfRustType(int position) => TextAt(position + 1) == "]";

    /// <summary>
    /// Knows '= {', Python's '= [' and 'bytes([', Rust's '= &amp;[', PowerShell's '@(', and a bracket that begins the text.
    /// </summary>
    private bool OpensArray(int at) => (TextAt(at - 2), TextAt(at - 1), tokens[at].Text) switch
    {
        (_, "" or "=" or "]", "{") or (_, "=", "[") or ("=", "&", "[") or (_, "@", "(") => true,
        (_, "", "[") => tokens[^1].Text is "]" or ";",
        (_, "(", "[") => at > 1 && tokens[at - 2] is var call && (call.Is("bytes") || call.Is("bytearray") || call.Is("Uint8Array")),
        _ => false,
    };

    private Variable ReadArray(int start)
    {
        var open = tokens[start];
        var close = open.Text switch { "{" => "}", "[" => "]", _ => ")" };
        var end = start + 1;
        for (var depth = 1; depth > 0; end++)
        {
            var text = end < tokens.Count
                ? tokens[end].Text
                : throw open.Invalid($"begins an array that never ends. Close it with {close}");
            depth += text == open.Text ? 1 : text == close ? -1 : 0;
        }

        var (name, wide) = Declaration(start);
        var array = wide is { } type
            ? new(name, new UnknownType(type.Text, type.Invalid("declares an array of something wider than bytes. Write it as bytes")))
            : ByteList.Evaluate(name, open, tokens.Between(start + 1, end - 1), tokens[end - 1], scope, source.Limits);
        source.Limits.CountMessage(name, array.Type.Problem?.Message);
        array.Extent = (start, end);
        array.Problem = array.Problem ?? array.Type.Problem;
        if (name.IsName && array.Problem is null)
        {
            scope.Variables[name.Text] = array;
        }

        return array;
    }

    /// <summary>
    /// The last name outside brackets before the '=', or else the bracket itself; and a type on its line that is no byte.
    /// </summary>
    private (Token Name, Token? Wide) Declaration(int start)
    {
        var first = Math.Max(0, start - LongestDeclaration);
        var before = tokens.Between(first, start).ToList();
        var at = before.FindLastIndex(token => token.Text is "=" or "}") is >= 0 and var sign && before[sign].Text == "=" ? sign - 1 : -1;
        var end = at;
        for (var depth = 0; at >= 0 && (depth > 0 || !before[at].IsName); at--)
        {
            depth += before[at].Text == "]" ? 1 : before[at].Text == "[" ? -1 : 0;
        }

        if (at < 0)
        {
            return (tokens[start], null);
        }

        // C and Java put the type before the name, and Rust after it.
        var leading = before.Take(at).Reverse()
            .TakeWhile(token => token.Line == before[at].Line && token.Text is not (";" or "{" or "}" or ")"));
        var trailing = before[at + 1].Text == ":" ? before.GetRange(at + 1, end - at) : [];
        return (before[at], leading.Concat(trailing).Where(token => IsWide(token.Text)).Cast<Token?>().FirstOrDefault());
    }
}
