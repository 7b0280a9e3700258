using System.Text.RegularExpressions;
using LpcUsb.CSource;
using LpcUsb.Text;

namespace LpcUsb.Descriptors;

/// <summary>Finds the byte arrays in source code, or takes the whole text as a list of bytes.</summary>
internal sealed class SourceCode
{
    private static readonly Regex WideType = new(@"^(?:u?int(?:16|32|64)(?:_t)?|[us](?:16|32|64)|short|int|long|d?word|wchar(?:_t)?|char(?:16|32)_t)$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);
    private static readonly Regex Escaped = new(@"^[""'](?:\\[xX][0-9a-fA-F]{2})+[""']$");

    private readonly Preprocessor source;
    private readonly Scope scope;
    private readonly List<byte[]> arrays = [];

    // The tokens since the last ';', '{' or '}'; in text that declares nothing, all of them.
    private readonly List<Token> statement = [];
    private readonly List<Token> outside = [];
    private readonly List<Token> tokens;
    private int position;

    private SourceCode(Preprocessor source, SourceOptions options) =>
        (this.source, tokens, scope) = (source, source.Tokens, new(options, source.Headers));

    public static IReadOnlyList<byte[]> Read(string text)
    {
        var options = new SourceOptions();
        var source = new Preprocessor(text, options);

        // Text that is all within one #ifdef is meant to be read.
        if (source.Wanted is { } wanted && !source.Tokens.Exists(token => token.Text == "{"))
        {
            source = new Preprocessor(text, options = options with { Defines = [wanted.Text] });
        }

        return new SourceCode(source, options).ReadArrays();
    }

    /// <summary>'12 01', '12,01' and '0x12 0x01' are hex, but in '0x09, 34' and '18, 1' a bare number is decimal, as in C.</summary>
    private static bool IsPlainHex(List<Token> list)
    {
        var words = list.Where(token => token.Text is not ("," or ";" or ":" or "-")).Select(token => token.Text).ToList();
        var prefixed = words.Count(word => word.StartsWith("0x", StringComparison.OrdinalIgnoreCase));
        return !list.Exists(token => token.Text == ",")
            ? prefixed == 0 || prefixed == words.Count
            : prefixed == 0 ? words.TrueForAll(word => word.Length == 2) : prefixed == words.Count && !list.Exists(token => token.Text == "-") && words.TrueForAll(word => word.Length <= 4);
    }

    private static byte[] ReadHex(Token token)
    {
        try
        {
            return Hex.Parse(Escaped.IsMatch(token.Text) ? token.Text.Trim('"', '\'').ToUpperInvariant().Replace("\\X", "") : token.Text);
        }
        catch (UsbException)
        {
            throw token.Invalid("is not bytes in hex. Write each byte as two digits, like '12 01', or give a C array or a hex dump");
        }
    }

    private List<byte[]> ReadArrays()
    {
        while (Next() is { } token)
        {
            if (OpensArray(token))
            {
                ReadArray(token);
                continue;
            }

            outside.Add(token);
            statement.Add(token);
            if (token.Text is ";" or "{" or "}")
            {
                statement.Clear();
            }
        }

        return arrays.Count > 0 ? arrays : [ReadBareList()];
    }

    /// <summary>Knows '= {', Python's '= [' and 'bytes([', Rust's '= &amp;[', PowerShell's '@(', and a bracket that begins the text.</summary>
    private bool OpensArray(Token token) => token.Text switch
    {
        "{" => outside.Count == 0 || statement is [.., { Text: "=" or "]" }],
        "[" => (outside.Count == 0 && tokens[^1].Text is "]" or ";") || statement is [.., { Text: "=" }] or [.., { Text: "=" }, { Text: "&" }]
            || (statement is [.., var call, { Text: "(" }] && (call.Is("bytes") || call.Is("bytearray"))),
        "(" => statement is [.., { Text: "@" }],
        _ => false,
    };

    private void ReadArray(Token open)
    {
        // Bytes ahead of the first array mean that the text was cut or mistyped; they must not be dropped.
        if (statement is [var first, ..] && char.IsDigit(first.Text[0]))
        {
            throw first.Invalid("stands outside any array. Put it between the braces, or remove it");
        }

        var declaration = statement.TakeWhile(token => token.Text is not ("[" or "=")).ToList();
        if (declaration.Find(token => WideType.IsMatch(token.Text)) is { Text: not null } type)
        {
            throw type.Invalid("declares an array of something wider than bytes. Remove the array, or write it as uint8_t");
        }

        var close = open.Text switch { "{" => "}", "[" => "]", _ => ")" };
        var body = new List<Token>();
        for (var depth = 1; ;)
        {
            var token = Next() ?? throw open.Invalid($"begins an array that never ends. Close it with {close}");
            if ((depth += token.Text == open.Text ? 1 : token.Text == close ? -1 : 0) == 0)
            {
                break;
            }

            body.Add(token);
        }

        arrays.Add(Evaluate(open, body, tokens[position - 1]));
        if (declaration is [.., { IsName: true } name])
        {
            scope.Variables[name.Text] = new(name, new ArrayType(name, ScalarType.Byte, arrays[^1].Length));
        }

        statement.Clear();
        if (position < tokens.Count && tokens.GetRange(position, Math.Min(2, tokens.Count - position)).Find(token => char.IsDigit(token.Text[0])) is { Text: not null } stray)
        {
            throw stray.Invalid("stands outside any array. Put it between the braces, or remove it");
        }
    }

    private byte[] ReadBareList()
    {
        // The end of an array is often copied along with its bytes.
        var list = outside is [.., { Text: "}" }, { Text: ";" }] ? outside.GetRange(0, outside.Count - 2) : outside;
        if (list.Exists(token => Escaped.IsMatch(token.Text)))
        {
            return [.. list.SkipWhile(token => token.Text[0] is not ('"' or '\'')).Where(token => token.Text is not (";" or ")") && !token.Is("b")).SelectMany(ReadHex)];
        }

        return IsPlainHex(list) && list.TrueForAll(token => token.Doubt is null) ? [.. list.SelectMany(ReadHex)] : Evaluate(list[0], list, list[^1]);
    }

    private byte[] Evaluate(Token open, List<Token> list, Token close)
    {
        var cursor = new TokenCursor([open with { Text = "{" }, .. list, close with { Text = "}" }], source.Limits);
        var array = Initializer.Read(cursor, scope, open, new ArrayType(open, ScalarType.Byte, null)).Known();
        return array.Doubt is { Level: > DoubtLevel.Default } doubt ? throw doubt.ToFailure()
            : cursor.IsAtEnd ? array.Bytes
            : throw cursor[cursor.Position - 1].Invalid("closes no list. Remove it");
    }

    private Token? Next() => position < tokens.Count ? tokens[position++] : null;
}
