using LpcUsb.CSource;
using LpcUsb.Fields;

namespace LpcUsb.Packets;

/// <summary>Makes a layout of a structure or union that C source declares.</summary>
internal sealed class SourceLayout
{
    // PowerShell keeps these names for itself on every object.
    private static readonly string[] Reserved = ["PSObject", "PSBase", "PSAdapted", "PSExtended", "PSTypeNames"];

    private readonly SourceOptions options;
    private int parts;
    private long characters;

    private SourceLayout(SourceOptions options) => this.options = options;

    /// <summary>With no <paramref name="name"/>, the source must leave no doubt which structure is meant.</summary>
    public static PacketLayout Read(string text, string? name, SourceOptions options, Action<string> warn) =>
        Read(new ParsedSource(text, options), name, warn);

    /// <summary>One of several structures of a source that has been read already.</summary>
    public static PacketLayout Read(ParsedSource source, string? name, Action<string> warn)
    {
        var type = StructureFinder.Find(source, name);
        var options = source.Options;
        if (type.Known().Plain is not RecordType record)
        {
            throw new UsbException(
                UsbError.InvalidData, $"{type.Name} is not a structure or a union. Name one, or declare one that holds it.");
        }

        type.Diagnostic?.Report(warn);
        var root = record.Size <= PacketLayout.MostBytes
            ? new SourceLayout(options).Group(record, type.Name, isLast: true)
            : throw record.At.Beyond(
                $"has {record.Size} bytes, and a layout has at most {PacketLayout.MostBytes}. Describe a part of it");
        var layout = root.Parts.Length > 0
            ? new PacketLayout(type is AliasType ? type.Name : record.Name.Split(' ')[^1], root, options.IsBigEndian)
            : throw record.At.Invalid("has no members. Name a structure that has some");

        LayoutWarnings.Report(source, name, record, layout, warn);
        return layout;
    }

    private static string NameOf(CType type)
    {
        var sizes = "";
        for (; type is ArrayType array; type = array.Element)
        {
            sizes += $"[{array.Count}]";
        }

        return type.Name + sizes;
    }

    private GroupShape Group(RecordType record, string typeName, bool isLast)
    {
        // PowerShell cannot tell names apart by their letter case.
        var taken = new HashSet<string>(Reserved, StringComparer.OrdinalIgnoreCase);
        var repeats = 1;
        string Unique(string name)
        {
            var unique = name;
            while (!taken.Add(unique))
            {
                unique = $"{name}_{++repeats}";
            }

            return unique;
        }

        Part[] named = [.. Parts(record, isLast).Select(part => part with { Name = Unique(part.Name) })];
        var group = new GroupShape(typeName, record.Size, named);
        return group.ValueCount <= PacketLayout.MostValues ? group : throw TooMany(record.At);
    }

    private static UsbException TooMany(Token at) =>
        at.Beyond($"takes the layout past {PacketLayout.MostValues} values. "
            + "Describe a part of the packet, or make a large array one of uint8_t");

    private static bool EndsOpen(CType type) => type.Plain is RecordType { HasOpenArray: true } or ArrayType { Size: 0, Element.Size: > 0 };

    private IEnumerable<Part> Parts(RecordType record, bool isLast)
    {
        foreach (var member in record.Members)
        {
            if (++parts > PacketLayout.MostValues)
            {
                throw TooMany(member.At);
            }

            characters += (member.Name?.Length ?? 0) + member.Type.Name.Length;
            if (characters > LayoutLimits.MostCharacters)
            {
                throw member.At.Beyond($"takes the layout past {LayoutLimits.MostCharacters} characters of names. Shorten them");
            }

            // Only at the very end can an array with no size take the rest. Elsewhere it only marks a place.
            var isAtEnd = isLast && (record.IsUnion || ReferenceEquals(member, record.Members[^1]));
            if (member is { Name: null, Type.Plain: RecordType nameless })
            {
                foreach (var part in Parts(nameless, isAtEnd))
                {
                    yield return part with { Offset = member.Offset + part.Offset };
                }
            }
            else if (member.Type.Size > 0 || (isAtEnd && EndsOpen(member.Type)))
            {
                yield return new(member.Name!, member.Offset, ShapeOf(member, member.Type, isAtEnd));
            }
        }
    }

    private Shape ShapeOf(Member member, CType type, bool isLast)
    {
        switch (type.Plain)
        {
            case RecordType record:
                return Group(record, type.Name, isLast);
            case ArrayType { Element.Plain: ScalarType unit } array
                when unit is { IsText: true } or { Stored: FieldType.UInt8, Enumerators: null }:
                var block = new Field(unit.IsText ? FieldType.Text : FieldType.Bytes, 0, array.Size);
                return new ValueShape(NameOf(type), block) { IsOpen = array.Size == 0, CountedBy = member.CountedBy };
            case ArrayType array:
                var element = ShapeOf(member, array.Element, isLast: false);
                var list =
                    new ListShape(NameOf(type), element, array.Count ?? 0) { IsOpen = array.Size == 0, CountedBy = member.CountedBy };
                return list.ValueCount <= PacketLayout.MostValues && array.Element.Size <= PacketLayout.MostBytes
                    ? list
                    : throw TooMany(member.At);
            default:
                var scalar = type.Plain as ScalarType ?? options.Target.Integer(type.Name, type.Size, isSigned: false);
                var order = (member.Width is null ? scalar.IsBigEndian : null) ?? options.IsBigEndian;
                var field = Field.At(scalar.Stored, member.BitOffset % 8, member.Width) with { IsBigEndian = order };
                return new ValueShape(type.Name, field) { Names = scalar.Enumerators };
        }
    }
}
