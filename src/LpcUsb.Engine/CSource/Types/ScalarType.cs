using LpcUsb.Fields;

namespace LpcUsb.CSource;

/// <summary>A number, a Boolean or an enumeration.</summary>
internal sealed class ScalarType : CType
{
    public static readonly ScalarType Byte = new("uint8_t", FieldType.UInt8, mostAlignment: 1);

    public ScalarType(string name, FieldType stored, int mostAlignment)
        : base(name)
    {
        Stored = stored;
        Size = stored.Size;
        Alignment = Math.Min(stored.Size, mostAlignment);
    }

    public FieldType Stored { get; }

    /// <summary>A plain char, of which an array is text.</summary>
    public bool IsText { get; init; }

    /// <summary>An int or an unsigned, which has 2 bytes on some processors and 4 on others.</summary>
    public bool IsInt { get; init; }

    /// <summary>Set for a type whose name fixes its byte order, such as __be16.</summary>
    public bool? IsBigEndian { get; init; }

    public IReadOnlyDictionary<string, long>? Enumerators { get; init; }

    public bool IsWhole => !Stored.IsReal;

    /// <summary>The value as this type holds it.</summary>
    public long Wrap(long value)
    {
        var unused = 64 - (8 * Size);
        return Stored == FieldType.Boolean ? (value != 0 ? 1 : 0)
            : Stored.IsSigned ? (value << unused) >> unused
            : (long)((ulong)(value << unused) >> unused);
    }
}
