using System.Text;
using System.Text.RegularExpressions;
using LpcUsb.Fields;

namespace LpcUsb.CSource;

/// <summary>The values of numbers, characters and strings.</summary>
internal static class Literals
{
    private static readonly Regex Integer = new(
        @"^(?:0x(?<digits>[0-9a-f]+)|0b(?<digits>[01]+)|(?<digits>0[0-7]*|[1-9][0-9]*))(?<suffix>u8|[ul]{0,3})\z",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    private static readonly Regex Piece = new(
        @"\\(?:x(?<hex>[0-9a-fA-F]{1,8})|(?<octal>[0-7]{1,3})|u(?<code>[0-9a-fA-F]{4})|(?<letter>.))|[^\\]+", RegexOptions.Singleline);

    /// <summary><paramref name="plainChar"/> gives a character its sign; with none, it is unsigned.</summary>
    public static Operand Number(Token token, Target target, ScalarType? plainChar, Limits limits)
    {
        if (token.Text[^1] == '\'')
        {
            // A letter such as 'é' is one byte in the code pages that such sources are written in.
            return Units(token, token.Text is ['\'', not (>= '\x80' and <= '\xFF'), ..] ? 1 : 4, limits) is [var only]
                ? new(target.Int, token.Text[0] == '\'' && plainChar?.Stored == FieldType.Int8 ? plainChar.Wrap(only) : only)
                : throw token.Invalid("is not one character of one byte. Write its value instead");
        }

        var match = token.Text.Length <= 80 ? Integer.Match(token.Text.Replace("'", "")) : Match.Empty;
        if (!match.Success)
        {
            throw token.Invalid("cannot be read as a number. Write whole numbers like 0x12 or 18");
        }

        var digits = match.Groups["digits"];
        var suffix = match.Groups["suffix"].Value.ToUpperInvariant();
        var radix = digits.Index > 0 ? (token.Text[1] is 'x' or 'X' ? 16u : 2u) : token.Text[0] == '0' ? 8u : 10u;
        ulong value = 0;
        foreach (var digit in digits.Value.Select(character => (uint)Uri.FromHex(character)))
        {
            value = value <= (ulong.MaxValue - digit) / radix
                ? (value * radix) + digit
                : throw token.Invalid("has more than 64 bits. Correct it");
        }

        return new(TypeOf(value, suffix, isDecimal: radix == 10, target), (long)value);
    }

    /// <summary>What stands between the quotes, as UTF-8, UTF-16 or UTF-32 by the <paramref name="size"/> of a unit.</summary>
    public static List<long> Units(Token token, int size, Limits limits)
    {
        var start = token.Text.IndexOf(token.Text[^1]) + 1;
        var inner = start < token.Text.Length
            ? token.Text.Substring(start, token.Text.Length - start - 1)
            : throw token.Invalid("has no closing quote. Add one");
        if (inner.Contains("\uFFFD"))
        {
            throw token.Invalid("holds a character of an unknown code page. Save the file as UTF-8");
        }

        var units = new List<long>();
        limits.CountBytes(token, (long)sizeof(long) * inner.Length);
        for (var piece = Piece.Match(inner); piece.Success; piece = piece.NextMatch())
        {
            limits.ThrowIfCancelled();
            var hex = piece.Groups["hex"];
            var octal = piece.Groups["octal"];
            var code = piece.Groups["code"];
            var letter = piece.Groups["letter"];
            if (hex.Success || octal.Success)
            {
                var unit = hex.Success ? Convert.ToInt64(hex.Value, 16) : Convert.ToInt64(octal.Value, 8);
                units.Add(unit >> (8 * size) == 0
                    ? unit
                    : throw token.Invalid("has an escape that is too large for a character. Split the string after it"));
                continue;
            }

            var text = code.Success ? ((char)Convert.ToInt32(code.Value, 16)).ToString()
                : letter.Success ? Escaped(token, letter.Value) : piece.Value;
            var bytes = (size == 1 ? Encoding.UTF8 : size == 2 ? Encoding.Unicode : Encoding.UTF32).GetBytes(text);
            for (var at = 0; at < bytes.Length; at += size)
            {
                units.Add(size == 1 ? bytes[at] : size == 2 ? BitConverter.ToUInt16(bytes, at) : BitConverter.ToUInt32(bytes, at));
            }
        }

        return units;
    }

    /// <summary>The first type that holds the value, of those that its suffix and its base allow.</summary>
    private static ScalarType TypeOf(ulong value, string suffix, bool isDecimal, Target target)
    {
        var isUnsigned = suffix.Contains("U");
        for (var index = 2 * suffix.Count(letter => letter == 'L'); index < target.Integers.Count; index++)
        {
            var type = target.Integers[index];
            var isAllowed = type.Stored.IsSigned ? !isUnsigned : isUnsigned || !isDecimal;
            if (isAllowed && value <= long.MaxValue && type.Wrap((long)value) == (long)value)
            {
                return type;
            }
        }

        return target.UnsignedLongLong;
    }

    private static string Escaped(Token token, string letter) => letter switch
    {
        "\n" => "",
        "\\" or "'" or "\"" or "?" => letter,
        _ when "abefnrtv".IndexOf(letter[0]) is >= 0 and var index => "\a\b\e\f\n\r\t\v".Substring(index, 1),
        _ => throw token.Invalid("has an escape that is not known. Write the character as \\x and its value"),
    };
}
