namespace LpcUsb.CSource;

/// <summary>Splits C, or the like, into tokens without its comments.</summary>
internal static class Tokenizer
{
    private static readonly HashSet<string> Directives = new(
        "define undef if ifdef ifndef elif elifdef elifndef else endif include include_next embed pragma error".Split(' '),
        StringComparer.OrdinalIgnoreCase);

    private static readonly HashSet<string> Keywords = new(
        ("typedef struct union enum const static extern volatile signed unsigned char short int long float double void sizeof "
            + "defined __attribute__ __packed__ packed aligned pack push pop bool").Split(' '),
        StringComparer.OrdinalIgnoreCase);

    private static readonly string[] Operators = ["<<", ">>", "==", "!=", "<=", ">=", "&&", "||", "##", "->", "..."];
    private static readonly string[] Characters = [.. Enumerable.Range(0, 128).Select(code => ((char)code).ToString())];

    /// <summary>A directive begins with one token such as "#define". Any other # begins a comment, as in Python and PowerShell.</summary>
    public static IEnumerable<Token> Split(string text, string? header = null)
    {
        // Only in text that was turned to capitals is LONG a keyword; elsewhere it is someone's name.
        var isInCapitals = !text.Any(character => character is >= 'a' and <= 'z');
        var line = 1;
        var beginsLine = true;
        var followsSpace = false;
        var inDirective = false;
        for (var at = 0; at < text.Length;)
        {
            var end = EndOfBlank(text, at);
            if (end < 0)
            {
                throw new Token("/*", line) { Header = header }.Invalid("begins a comment that never ends. Close it with */");
            }

            var word = end > at ? null
                : text[at] == '#' && !inDirective ? Directive(text, at, beginsLine, out end) : Word(text, at, out end);
            if (word is not null)
            {
                word = isInCapitals && Keywords.Contains(word) ? word.ToLowerInvariant() : word;
                yield return new(word, line, beginsLine, followsSpace) { Header = header };
                beginsLine = false;
                inDirective = inDirective || word[0] == '#';
            }
            else if (text[at] == '\n')
            {
                beginsLine = true;
                inDirective = false;
            }

            followsSpace = word is null;
            for (; at < end; at++)
            {
                line += text[at] == '\n' ? 1 : 0;
            }
        }
    }

    /// <summary>Where the space, comment or line continuation at <paramref name="at"/> ends, or -1 if it never does.</summary>
    private static int EndOfBlank(string text, int at) => (text[at], at + 1 < text.Length ? text[at + 1] : '\0') switch
    {
        ('/', '/') => EndOfLineComment(text, at),
        ('/', '*') => text.IndexOf("*/", at + 2, StringComparison.Ordinal) is >= 0 and var close ? close + 2 : -1,
        ('\\', _) => EndOfContinuation(text, at),
        ('\0' or '\x1A' or '\uFEFF' or '\u200B', _) => at + 1,
        _ => char.IsWhiteSpace(text[at]) ? at + 1 : at,
    };

    private static int EndOfContinuation(string text, int at) =>
        Skip(text, at + 1, static next => next is ' ' or '\t') is var end && end < text.Length && text[end] == '\n' ? end + 1 : at;

    private static int EndOfLineComment(string text, int at)
    {
        while (at < text.Length && text[at] != '\n')
        {
            at = Math.Max(at + 1, text[at] == '\\' ? EndOfContinuation(text, at) : 0);
        }

        return at;
    }

    private static string? Directive(string text, int at, bool beginsLine, out int end)
    {
        var start = Skip(text, at + 1, static next => next != '\n' && char.IsWhiteSpace(next));
        end = Skip(text, start, IsWordCharacter);
        var name = text.Substring(start, end - start);
        if (beginsLine && Directives.Contains(name))
        {
            return "#" + name.ToLowerInvariant();
        }

        end = Skip(text, at, static next => next != '\n');
        return null;
    }

    private static string Word(string text, int at, out int end)
    {
        end = Skip(text, at, IsWordCharacter);

        // C++ and C23 part the digits of a number, as in 1'000.
        while (char.IsDigit(text[at]) && end + 1 < text.Length && text[end] == '\'' && Uri.IsHexDigit(text[end + 1]))
        {
            end = Skip(text, end + 1, IsWordCharacter);
        }

        var isQuoted = end < text.Length && text[end] is '"' or '\'';
        if (isQuoted && text.Substring(at, end - at) is "" or "L" or "u" or "U" or "u8")
        {
            end = EndOfLiteral(text, end);
        }
        else if (end == at)
        {
            var word = OperatorAt(text, at) ?? (text[at] < Characters.Length ? Characters[text[at]] : text[at].ToString());
            end = at + word.Length;
            return word;
        }

        return end == at + 1 && text[at] < Characters.Length ? Characters[text[at]] : text.Substring(at, end - at);
    }

    private static string? OperatorAt(string text, int at)
    {
        foreach (var candidate in Operators)
        {
            if (candidate[0] == text[at] && string.CompareOrdinal(text, at, candidate, 0, candidate.Length) == 0)
            {
                return candidate;
            }
        }

        return null;
    }

    /// <summary>A literal that is not closed ends with its line.</summary>
    private static int EndOfLiteral(string text, int start)
    {
        var at = start + 1;
        while (at < text.Length && text[at] != text[start] && text[at] != '\n')
        {
            at += text[at] == '\\' ? 2 : 1;
        }

        return at < text.Length && text[at] == text[start] ? at + 1 : Math.Min(at, text.Length);
    }

    private static bool IsWordCharacter(char character) => char.IsLetterOrDigit(character) || character == '_';

    private static int Skip(string text, int at, Func<char, bool> skips)
    {
        while (at < text.Length && skips(text[at]))
        {
            at++;
        }

        return at;
    }
}
