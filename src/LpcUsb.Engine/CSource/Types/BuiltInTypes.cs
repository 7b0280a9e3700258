using System.Globalization;
using System.Text.RegularExpressions;
using LpcUsb.Fields;

namespace LpcUsb.CSource;

/// <summary>The types that need no declaration: those of keywords, of the standard headers, and names that say their size.</summary>
internal sealed class BuiltInTypes(SourceOptions options)
{
    private const int LongestName = 16;

    // As in stdint.h, Linux and vendors' type.h. They count only where the source does not declare them.
    private static readonly Regex Sized = new(
        @"^(?:(?<sign>u?)int(?:_least|(?<fast>_fast))?(?<bits>8|16|32|64)(?:_t)?"
        + @"|(?:__)?(?<sign>[us])(?<bits>8|16|32|64)|__(?<sign>[lb]e)(?<bits>16|32|64))\z",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    private readonly Target target = options.Target;

    // Each is made once, however many members have it.
    private readonly Dictionary<string, ScalarType> made = [];

    public ScalarType Char => field ??= new("char", options.HasSignedChar ? FieldType.Int8 : FieldType.UInt8, 1) { IsText = true };

    /// <summary>Null if the name is none of them.</summary>
    public CType? Find(Token name)
    {
        if (name.Text.Length > LongestName)
        {
            return null;
        }

        return made.TryGetValue(name.Text, out var known) ? known : Remembered(FindSized(name) ?? FindStandard(name));
    }

    /// <summary>The type that keywords such as "unsigned long" name.</summary>
    public CType Of(Token start, List<string> words)
    {
        var name = start with { Text = string.Join(" ", words) };
        if (name.Text == "char")
        {
            return Char;
        }

        return made.TryGetValue(name.Text, out var known) ? known : Remembered(OfKeywords(name, words))!;
    }

    private static UnknownType OfThreeBytes(Token name) =>
        new(name.Text, name.Invalid("has 24 bits, and no such number is read. Write it as three uint8_t"));

    private CType? Remembered(CType? type)
    {
        if (type is ScalarType scalar)
        {
            made[scalar.Name] = scalar;
        }

        return type;
    }

    private CType OfKeywords(Token name, List<string> words)
    {
        var longs = words.Count(word => word == "long");
        var isSigned = !words.Contains("unsigned");
        if (words.Contains("double"))
        {
            return Real(name, longs > 0 ? target.LongDoubleSize : target.DoubleSize);
        }

        if (words.Contains("float"))
        {
            return Real(name, 4);
        }

        if (words.Contains("short") && longs > 0)
        {
            return OfThreeBytes(name);
        }

        if (words.Contains("char") || words.Contains("short"))
        {
            return Integer(name, words.Contains("char") ? 1 : 2, isSigned);
        }

        var stored = FieldTypes.Integer(target.Integers[2 * Math.Min(longs, 2)].Size, isSigned);
        return new ScalarType(name.Text, stored, target.MostAlignment) { IsInt = longs == 0 };
    }

    private CType? FindSized(Token name)
    {
        if (Sized.Match(name.Text) is not { Success: true } match)
        {
            return null;
        }

        var sign = match.Groups["sign"].Value.ToUpperInvariant();
        var size = int.Parse(match.Groups["bits"].Value, CultureInfo.InvariantCulture) / 8;
        if (match.Groups["fast"].Success)
        {
            return Integer(name, target.LeastFastSize is { } least ? Math.Max(least, size) : null, isSigned: sign == "");
        }

        var stored = FieldTypes.Integer(size, isSigned: sign is "" or "S");
        return new ScalarType(name.Text, stored, target.MostAlignment) { IsBigEndian = sign.Length == 2 ? sign == "BE" : null };
    }

    private CType? FindStandard(Token name) => name.Text switch
    {
        "bool" or "_Bool" => target.Scalar(name.Text, FieldType.Boolean),
        "BYTE" or "byte" or "UCHAR" or "uchar" or "char8_t" => Integer(name, 1, isSigned: false),
        "WORD" or "word" or "char16_t" => Integer(name, 2, isSigned: false),
        "DWORD" or "dword" or "char32_t" => Integer(name, 4, isSigned: false),
        "size_t" => Integer(name, target.Int.Size, isSigned: false),
        "ssize_t" or "intptr_t" or "ptrdiff_t" => Integer(name, target.PointerSize, isSigned: true),
        "uintptr_t" => Integer(name, target.PointerSize, isSigned: false),
        "intmax_t" => Integer(name, target.IntMaxSize, isSigned: true),
        "uintmax_t" => Integer(name, target.IntMaxSize, isSigned: false),
        "wchar_t" => Integer(name, options.WideCharacter?.Size, options.WideCharacter?.IsSigned == true),
        "int24_t" or "uint24_t" or "__int24" or "__uint24" => OfThreeBytes(name),
        "float32_t" => Real(name, 4),
        "float64_t" => Real(name, 8),
        _ => null,
    };

    private CType Integer(Token name, int? size, bool isSigned) =>
        size is null ? new UnknownType(name.Text, target.Unsized(name)) : target.Integer(name.Text, size.Value, isSigned);

    private CType Real(Token name, int? size) => size is null
        ? new UnknownType(name.Text, target.Unsized(name))
        : target.Scalar(name.Text, size == 4 ? FieldType.Real32 : FieldType.Real64);
}
