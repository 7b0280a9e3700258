using LpcUsb.CSource;
using LpcUsb.Text;

namespace LpcUsb.Packets;

/// <summary>What the bytes of a packet mean: the name, place and type of each value.</summary>
public sealed class PacketLayout
{
    internal const int MostBytes = 1 << 20;
    internal const int MostValues = 1 << 16;

    internal PacketLayout(string name, GroupShape root, bool isBigEndian)
    {
        (Name, Root, ByteOrder) = (name, root, isBigEndian ? "BigEndian" : "LittleEndian");
        Flat = new(root.TypeName, root.Size, [.. root.Parts.SelectMany(part => Flatten(part.Name, part.Offset, part.Shape))]);
        Rest = Flat.Parts.FirstOrDefault(part => part.Shape.IsOpen);
        LeastLength = Flat.Parts.Select(part => part.Offset + part.Shape.Size).DefaultIfEmpty().Max();
        Fields = LayoutField.Describe(root, Flat);
    }

    public string Name { get; }

    /// <summary>In bytes, with all padding, as sizeof gives it.</summary>
    public int Size => Root.Size;

    /// <summary>LittleEndian or BigEndian.</summary>
    public string ByteOrder { get; }

    /// <summary>Every member, each before its own members. Of an array of structures, only those of the first element.</summary>
    public IReadOnlyList<LayoutField> Fields { get; }

    /// <summary>Where its last value ends.</summary>
    internal int LeastLength { get; }

    internal GroupShape Root { get; }

    /// <summary>The single values under names such as "points[1].x". What takes the rest of the packet stays whole.</summary>
    internal GroupShape Flat { get; }

    /// <summary>The last member, if it is an array with no size.</summary>
    internal Part? Rest { get; }

    /// <summary>The tables that it was made of, which also say what only a data block needs; null if it was made of C.</summary>
    internal IReadOnlyList<IReadOnlyList<KeyValuePair<string, object?>>>? Tables { get; init; }

    /// <summary>Whether its first member is one byte that is named as a report's id, such as report_id.</summary>
    internal bool BeginsWithReportId => Flat.Parts is [{ Offset: 0, Shape.Size: 1, Name: var name }, ..]
        && Wildcard.IsLike(name.Replace("_", ""), "*reportid");

    /// <summary>The layout of a structure in C source, as gcc makes it for 32-bit ARM.</summary>
    /// <param name="source">Declarations, or the members of one structure.</param>
    /// <param name="name">Which structure, if there are several.</param>
    /// <param name="path">The file that the source is from, beside which its headers are looked for.</param>
    /// <param name="warn">Hears of what was passed over or assumed.</param>
    /// <exception cref="UsbException">InvalidData, naming the line.</exception>
    public static PacketLayout Parse(string source, string? name = null, string? path = null, Action<string>? warn = null) =>
        SourceLayout.Read(
            source, name, new SourceOptions { Path = path is null ? null : Path.GetFullPath(path) }, warn ?? (static _ => { }));

    /// <summary>The single values of a packet, under names such as "points[1].x".</summary>
    /// <exception cref="UsbException">The packet is too short.</exception>
    public IReadOnlyDictionary<string, object> ToValues(byte[] packet)
    {
        var values = Decode(packet, flat: true).Values;
        return Enumerable.Range(0, values.Length).ToDictionary(index => Flat.Parts[index].Name, index => values[index]);
    }

    /// <summary>A packet with these values, named as by <see cref="ToValues"/>. What is left out is zero.</summary>
    /// <exception cref="UsbException">A name is unknown, or a value does not fit.</exception>
    public byte[] ToBytes(IReadOnlyDictionary<string, object> values) =>
        PacketEncoder.Encode(this, [.. values.Select(value => new KeyValuePair<string, object?>(value.Key, value.Value))]);

    public override string ToString() => $"{Name}: {Size} {(Size == 1 ? "byte" : "bytes")}, {ByteOrder}";

    /// <summary>Padding at the end may be missing, and bytes past the end are left alone.</summary>
    internal GroupValue Decode(byte[] bytes, int origin = 0, bool flat = false)
    {
        var length = bytes.Length - origin;
        if (length < LeastLength)
        {
            var cut = Flat.Parts.FirstOrDefault(part => part.Offset + part.Shape.Size > length)!;
            throw new UsbException(UsbError.InvalidData,
                $"The packet has {bytes.Length} bytes, and {cut.Name} of {Name} ends at byte {origin + cut.Offset + cut.Shape.Size}. "
                + "Check the layout's packing, or read the whole packet with a larger -Length.");
        }

        if (Rest is { Shape: ListShape list })
        {
            CheckRest(list, length - Rest.Offset);
        }

        return (GroupValue)(flat ? Flat : Root).Read(bytes, origin);
    }

    private static IEnumerable<Part> Flatten(string path, int offset, Shape shape) => shape switch
    {
        GroupShape group => group.Parts.SelectMany(part => Flatten($"{path}.{part.Name}", offset + part.Offset, part.Shape)),
        ListShape { IsOpen: false } list =>
            Enumerable.Range(0, list.Count)
                .SelectMany(index => Flatten($"{path}[{index}]", offset + (index * list.Element.Size), list.Element)),
        _ => [new(path, offset, shape)],
    };

    private void CheckRest(ListShape list, int length)
    {
        var (count, over) = (length / list.Element.Size, length % list.Element.Size);
        if (count * list.Element.ValueCount > MostBytes)
        {
            throw new UsbException(
                UsbError.LimitExceeded, $"{Rest!.Name} of {Name} would hold more than {MostBytes} values. Read shorter packets.");
        }

        // What sizeof counts as padding is not the start of an element.
        if (over > 0 && Rest!.Offset + length > Size)
        {
            throw new UsbException(UsbError.InvalidData,
                $"The packet ends {over} bytes into {Rest.Name}[{count}] of {Name}, which takes {list.Element.Size}. "
                + "Check the layout's packing, or read whole elements with -Length.");
        }
    }
}
