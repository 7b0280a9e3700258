using System.Text.RegularExpressions;

namespace LpcUsb.Wmi;

internal abstract record JsonValue;

internal sealed record JsonObject(ILookup<string, JsonValue> Members) : JsonValue;

internal sealed record JsonArray(IReadOnlyList<JsonValue> Items) : JsonValue;

/// <summary>A string without its quotes and escapes, or a number, true, false or null as it was written.</summary>
internal sealed record JsonScalar(string Text, bool IsQuoted) : JsonValue;

/// <summary>Reads JSON, and the trailing comma that deleting a line leaves.</summary>
/// <remarks>The one reader that netstandard2.0 has takes a file that was cut short for a whole one.</remarks>
internal sealed class JsonParser
{
    private const int DeepestNesting = 16;

    private static readonly Regex Quoted = new(@"\G""((?>[^""\\\x00-\x1F]+|\\[""\\/bfnrt]|\\u[0-9A-Fa-f]{4})*)""");
    private static readonly Regex Bare = new(@"\G(true|false|null|-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?)");

    private readonly string json;
    private int position;

    private JsonParser(string json) => this.json = json;

    /// <summary>The names of members ignore case.</summary>
    /// <exception cref="FormatException">With the line of the mistake.</exception>
    public static JsonValue Parse(string json)
    {
        var parser = new JsonParser(json);
        var value = parser.Value(0);
        return parser.Peek() is null ? value : throw parser.Invalid();
    }

    private JsonValue Value(int depth)
    {
        if (depth > DeepestNesting)
        {
            throw new FormatException($"it nests more than {DeepestNesting} deep");
        }

        return Peek() switch
        {
            '{' => new JsonObject(Members(depth + 1)),
            '[' => new JsonArray(List(']', () => Value(depth + 1))),
            '"' => new JsonScalar(Text(), IsQuoted: true),
            _ => new JsonScalar(Take(Bare), IsQuoted: false),
        };
    }

    private ILookup<string, JsonValue> Members(int depth) =>
        List('}', () => Member(depth)).ToLookup(member => member.Name, member => member.Value, StringComparer.OrdinalIgnoreCase);

    private (string Name, JsonValue Value) Member(int depth)
    {
        var name = Text();
        return Skip(':') ? (name, Value(depth)) : throw Invalid();
    }

    private List<T> List<T>(char end, Func<T> read)
    {
        position++;
        var items = new List<T>();
        while (!Skip(end))
        {
            items.Add(read());
            if (!Skip(',') && Peek() != end)
            {
                throw Invalid();
            }
        }

        return items;
    }

    // Each escape of JSON means the same in a regular expression.
    private string Text() => Regex.Unescape(Take(Quoted));

    private string Take(Regex token)
    {
        var match = Peek() is not null && token.Match(json, position) is { Success: true } found ? found : throw Invalid();
        position += match.Length;
        return match.Groups[1].Value;
    }

    private bool Skip(char symbol)
    {
        var found = Peek() == symbol;
        position += found ? 1 : 0;
        return found;
    }

    private char? Peek()
    {
        while (position < json.Length && char.IsWhiteSpace(json[position]))
        {
            position++;
        }

        return position < json.Length ? json[position] : null;
    }

    private FormatException Invalid()
    {
        var line = json.Take(position).Count(character => character == '\n') + 1;
        return new(position == json.Length ? "it ends too early" : $"line {line} is not valid JSON");
    }
}
