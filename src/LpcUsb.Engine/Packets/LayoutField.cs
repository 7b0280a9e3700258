namespace LpcUsb.Packets;

/// <summary>One member of a layout.</summary>
public sealed class LayoutField
{
    private LayoutField(string name, int offset, Shape shape)
    {
        var bits = (shape as ValueShape)?.Field.Bits;
        Name = name;
        Type = shape.TypeName;
        Offset = offset;
        Size = shape.Size;
        FirstBit = bits?.First;
        BitCount = bits?.Width;
    }

    /// <summary>With the names of the structures that it is in, such as position.x.</summary>
    public string Name { get; }

    public string Type { get; }

    /// <summary>Of its first byte, from the start of the packet.</summary>
    public int Offset { get; }

    /// <summary>In bytes: for a bit-field those that it touches, and 0 for an array that takes the rest of the packet.</summary>
    public int Size { get; }

    /// <summary>Where a bit-field begins in its first byte: from the low bit, or from the high bit if it is big-endian.</summary>
    public int? FirstBit { get; }

    public int? BitCount { get; }

    /// <summary>How many bytes after it belong to no member.</summary>
    public int Padding { get; private set; }

    internal static string Heading => Row("Offset", "Size", "Padding", "Type", "Name");

    /// <summary>Its row in the view of a layout.</summary>
    public override string ToString()
    {
        var size = BitCount is null ? $"{Size}" : BitCount == 1 ? "1 bit" : $"{BitCount} bits";
        return Row(FirstBit is null ? $"{Offset}" : $"{Offset}.{FirstBit}", size, Padding == 0 ? "" : $"{Padding}", Type, Name);
    }

    internal static List<LayoutField> Describe(GroupShape root, GroupShape flat)
    {
        // Counted as differences, so that large members of a union take no longer than small ones.
        var opening = new int[root.Size + 1];
        foreach (var part in flat.Parts)
        {
            opening[part.Offset]++;
            opening[part.Shape.IsOpen ? root.Size : part.Offset + part.Shape.Size]--;
        }

        var fields = new List<LayoutField>();
        Add(fields, "", 0, root);
        var lastToEndAt = fields.GroupBy(field => field.Offset + field.Size).ToDictionary(group => group.Key, group => group.Last());
        LayoutField? padded = null;
        for (int offset = 0, users = 0; offset < root.Size; offset++)
        {
            users += opening[offset];
            padded = users > 0 ? null : padded ?? (lastToEndAt.TryGetValue(offset, out var before) ? before : null);
            padded?.Padding += 1;
        }

        return fields;
    }

    private static string Row(string offset, string size, string padding, string type, string name) =>
        $"{offset,6} {size,7} {padding,7}  {type,-24} {name}";

    private static void Add(List<LayoutField> fields, string path, int offset, Shape shape)
    {
        if (shape is ListShape { Element: not ValueShape } list)
        {
            Add(fields, $"{path}[0]", offset, list.Element);
        }

        foreach (var part in (shape as GroupShape)?.Parts ?? [])
        {
            var name = path.Length == 0 ? part.Name : $"{path}.{part.Name}";
            fields.Add(new(name, offset + part.Offset, part.Shape));
            Add(fields, name, offset + part.Offset, part.Shape);
        }
    }
}
