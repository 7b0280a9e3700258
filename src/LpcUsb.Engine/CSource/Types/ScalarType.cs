using System.Globalization;
using System.Text.RegularExpressions;
using LpcUsb.Fields;

namespace LpcUsb.CSource;

/// <summary>A number, a Boolean or an enumeration.</summary>
internal sealed class ScalarType : CType
{
    public static readonly ScalarType Byte = new("uint8_t", FieldType.UInt8);
    public static readonly ScalarType Char = new("char", FieldType.UInt8) { IsText = true };
    public static readonly ScalarType Int = new("int", FieldType.Int32);
    public static readonly ScalarType Unsigned = new("unsigned", FieldType.UInt32);
    public static readonly ScalarType LongLong = new("long long", FieldType.Int64);
    public static readonly ScalarType UnsignedLongLong = new("unsigned long long", FieldType.UInt64);

    // Names that say their size, as in stdint.h, Linux and vendors' type.h. They count only where the source does not declare them.
    private static readonly Regex Sized = new(
        @"^(?:(?<sign>u?)int(?:_least)?(?<bits>8|16|32|64)(?:_t)?"
        + @"|(?:__)?(?<sign>[us])(?<bits>8|16|32|64)|__(?<sign>[lb]e)(?<bits>16|32|64))\z",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    public ScalarType(string name, FieldType stored)
        : base(name) => (Stored, Size, Alignment) = (stored, stored.Size, stored.Size);

    public FieldType Stored { get; }

    /// <summary>A plain char, of which an array is text.</summary>
    public bool IsText { get; private init; }

    /// <summary>Set for a type whose name fixes its byte order, such as __be16.</summary>
    public bool? IsBigEndian { get; private init; }

    public IReadOnlyDictionary<string, long>? Enumerators { get; init; }

    public bool IsWhole => !Stored.IsReal;

    /// <summary>A type that a standard header would have declared; null if the name is none of those.</summary>
    public static ScalarType? BuiltIn(string name, SourceOptions options)
    {
        if (name.Length <= 16 && Sized.Match(name) is { Success: true } match)
        {
            var sign = match.Groups["sign"].Value.ToUpperInvariant();
            var size = int.Parse(match.Groups["bits"].Value, CultureInfo.InvariantCulture) / 8;
            var integer = FieldTypes.Integer(size, isSigned: sign is "" or "S");
            return new(name, integer) { IsBigEndian = sign.Length == 2 ? sign == "BE" : null };
        }

        FieldType? stored = name switch
        {
            "bool" or "_Bool" => FieldType.Boolean,
            "BYTE" or "byte" or "UCHAR" or "uchar" => FieldType.UInt8,
            "WORD" or "word" or "char16_t" => FieldType.UInt16,
            "DWORD" or "dword" or "size_t" or "uintptr_t" or "char32_t" => FieldType.UInt32,
            "ssize_t" or "intptr_t" or "ptrdiff_t" => FieldType.Int32,
            "wchar_t" => options.HasShortWideCharacters ? FieldType.UInt16 : FieldType.UInt32,
            "float32_t" => FieldType.Real32,
            "float64_t" => FieldType.Real64,
            _ => null,
        };
        return stored is null ? null : new(name, stored.Value);
    }

    /// <summary>The type that keywords such as "unsigned long" name.</summary>
    public static ScalarType Of(List<string> words)
    {
        var name = string.Join(" ", words);
        var size = words.Contains("char") ? 1 : words.Contains("short") ? 2 : words.Count(word => word == "long") > 1 ? 8 : 4;
        var stored = words.Contains("double") ? FieldType.Real64
            : words.Contains("float") ? FieldType.Real32
            : FieldTypes.Integer(size, isSigned: !words.Contains("unsigned"));
        return name == "char" ? Char : new(name, stored);
    }

    /// <summary>The value as this type holds it.</summary>
    public long Wrap(long value)
    {
        var unused = 64 - (8 * Size);
        return Stored == FieldType.Boolean ? (value != 0 ? 1 : 0)
            : Stored.IsSigned ? (value << unused) >> unused
            : (long)((ulong)(value << unused) >> unused);
    }
}
