using System.Text;
using LpcUsb.Text;

namespace LpcUsb.Descriptors;

/// <summary>A string in one language or, at index 0, the list of languages.</summary>
public sealed class StringDescriptor : Descriptor
{
    private readonly bool listsLanguages;

    internal StringDescriptor(DescriptorSource source, bool listsLanguages)
        : base(source) => this.listsLanguages = listsLanguages;

    public override string Name => listsLanguages ? "Languages" : "String";

    /// <summary>Null unless a live device or a tool's report gave it: the bytes do not say.</summary>
    public byte? Index { get; internal init; }

    /// <summary>Null unless it was read from a live device.</summary>
    public ushort? LanguageId { get; internal init; }

    /// <summary>Null for the list of languages.</summary>
    public string? Text => listsLanguages ? null : Encoding.Unicode.GetString(Bytes.Slice(2, 2 * Units));

    /// <summary>Empty but for the list of languages.</summary>
    public IReadOnlyList<ushort> LanguageIds => listsLanguages ? Enumerable.Range(1, Units).Select(unit => WordAt(2 * unit)).ToArray() : [];

    private int Units => Math.Max(0, ByteCount - 2) / 2;

    public override string ToString() =>
        listsLanguages ? string.Join(", ", LanguageIds.Select(id => $"0x{id:X4}")) : SafeText.ForTerminal(Text);

    /// <summary>The descriptor that holds this text, or as much of it as fits.</summary>
    internal static StringDescriptor Of(byte index, string text)
    {
        var units = Encoding.Unicode.GetBytes(text).Slice(0, byte.MaxValue - 3);
        byte[] bytes = [(byte)(units.Length + 2), DescriptorCode.String, .. units];
        return new(new(bytes, 0, DescriptorNames.None), listsLanguages: false) { Index = index };
    }

    private protected override void Describe(FieldReader fields)
    {
        fields.Header();
        _ = listsLanguages ? fields.Repeat(static id => id.Code("wLANGID", 2)) : fields.Text("bString", 2 * Units, Encoding.Unicode);
    }
}
