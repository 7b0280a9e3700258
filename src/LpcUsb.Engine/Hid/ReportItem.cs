using System.Globalization;
using System.Text.RegularExpressions;
using LpcUsb.Descriptors;

namespace LpcUsb.Hid;

/// <summary>One item of a report descriptor.</summary>
public sealed class ReportItem
{
    private const byte LongPrefix = 0xFE;

    private readonly byte[] bytes;
    private readonly ushort usagePage;

    private ReportItem(byte[] bytes, int offset, int depth, ushort usagePage)
    {
        this.bytes = bytes;
        this.usagePage = usagePage;
        Offset = offset;
        Depth = Tag == ItemTag.EndCollection ? Math.Max(0, depth - 1) : depth;
    }

    public int Offset { get; }

    public byte[] Bytes => (byte[])bytes.Clone();

    /// <inheritdoc cref="Descriptors.Descriptor.Hex"/>
    public string Hex => Text.Hex.Format(bytes);

    /// <summary>How many collections are open around the item.</summary>
    public int Depth { get; }

    /// <summary>The specification's name, such as "Usage Page".</summary>
    public string Name => IsDefined || IsZeros || IsLong
        ? Regex.Replace(Tag.ToString(), "(?<=[a-z])(?=[A-Z])", " ").Replace(" Id", " ID")
        : "Reserved";

    /// <summary>The item's data, with its sign where it has one.</summary>
    public long Value => Tag switch
    {
        ItemTag.LogicalMinimum or ItemTag.LogicalMaximum or ItemTag.PhysicalMinimum or ItemTag.PhysicalMaximum => Signed,

        // The specification's examples write the exponent as a signed nibble, and some devices as a signed byte.
        ItemTag.UnitExponent => Unsigned < 16 ? Units.Nibble(Unsigned, 0) : Signed,
        _ => Unsigned,
    };

    /// <summary>The data in words, such as "Generic Desktop"; null for an item with nothing to say.</summary>
    public string? Meaning => Tag switch
    {
        ItemTag.Input or ItemTag.Output or ItemTag.Feature => ((MainFlags)Unsigned).Describe(),
        ItemTag.Collection => ReportGroup.TypeName(Unsigned),
        ItemTag.UsagePage => UsageNames.OfPage((ushort)Unsigned),
        ItemTag.Usage or ItemTag.UsageMinimum or ItemTag.UsageMaximum => UsageNames.Of(UsageOn(usagePage)),
        ItemTag.Unit => Units.Describe(Unsigned) ?? "None",
        ItemTag.Delimiter => Unsigned == 0 ? "Close" : "Open",
        ItemTag.Zeros when IsZeros => bytes.Length == 1 ? "1 byte" : $"{bytes.Length} bytes",
        ItemTag.EndCollection or ItemTag.Push or ItemTag.Pop or ItemTag.LongItem => null,
        _ => Value.ToString(CultureInfo.InvariantCulture),
    };

    internal ItemTag Tag => (ItemTag)(bytes[0] & 0xFC);

    internal bool IsDefined => Tag is not (ItemTag.Zeros or ItemTag.LongItem) && Enum.IsDefined(typeof(ItemTag), Tag);

    internal bool IsZeros => bytes[0] == 0;

    internal bool IsLong => bytes[0] == LongPrefix;

    internal bool IsCutShort => bytes.Length < DeclaredLength(bytes, 0);

    internal int Length => bytes.Length;

    /// <summary>Whether a usage carries its own page.</summary>
    internal bool IsExtended => bytes.Length == 5;

    internal uint Unsigned => IsLong ? 0 : bytes.NumberAt(1, Math.Min(4, bytes.Length - 1));

    internal int Signed => bytes.Length switch { 2 => (sbyte)Unsigned, 3 => (short)Unsigned, _ => (int)Unsigned };

    public override string ToString() => Meaning is { } meaning ? $"{Name} ({meaning})" : Name;

    internal static ReportItem Read(byte[] descriptor, int offset, int depth, ushort usagePage)
    {
        var length = DeclaredLength(descriptor, offset);
        while (descriptor[offset] == 0 && offset + length < descriptor.Length && descriptor[offset + length] == 0)
        {
            length++;
        }

        return new(descriptor.Slice(offset, length), offset, depth, usagePage);
    }

    /// <summary>The usage with its page in the upper 16 bits.</summary>
    internal uint UsageOn(ushort page) => IsExtended ? Unsigned : ((uint)page << 16) | Unsigned;

    private static int DeclaredLength(byte[] descriptor, int offset) => descriptor[offset] == LongPrefix
        ? 3 + descriptor.ByteAt(offset + 1)
        : (descriptor[offset] & 3) switch { 3 => 5, var size => 1 + size };
}
