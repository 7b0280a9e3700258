using LpcUsb.CSource;
using LpcUsb.Fields;
using LpcUsb.Text;

namespace LpcUsb.Packets;

/// <summary>What the bytes of a packet mean: the name, place and type of each value.</summary>
public class PacketLayout
{
    internal const int MostBytes = 1 << 20;
    internal const int MostValues = 1 << 16;

    internal PacketLayout(string name, GroupShape root, bool isBigEndian)
    {
        LayoutLimits.Check(name, root);
        Name = name;
        Root = root;
        ByteOrder = isBigEndian ? "BigEndian" : "LittleEndian";
        Flat = new(root.TypeName, root.Size, [.. root.Parts.SelectMany(part => Flatten(part.Name, part.Offset, part.Shape))]);
        Rest = Flat.Parts.FirstOrDefault(part => part.Shape.IsOpen);
        LeastLength = Flat.Parts.Select(part => part.Offset + part.Shape.Size).DefaultIfEmpty().Max();
        Counter = Rest?.Shape.CountedBy is { } counter ? FindCounter(Rest, counter) : null;
        MayShareBytes = root.Parts.Skip(1).Where((part, index) => BitsOf(part).First < BitsOf(root.Parts[index]).End).Any();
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

    /// <summary>The last member, if it is an array with no size. Of several in a union, the first.</summary>
    internal Part? Rest { get; }

    /// <summary>The member that says how many elements <see cref="Rest"/> has, if one does.</summary>
    internal Part? Counter { get; }

    /// <summary>False if no two of its top members have a bit in common.</summary>
    internal bool MayShareBytes { get; }

    internal bool IsBigEndian => ByteOrder == "BigEndian";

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
    public IReadOnlyDictionary<string, object> ToValues(byte[] packet) => ValuesOf(packet);

    /// <summary>A packet with these values, named as by <see cref="ToValues"/>. What is left out is zero.</summary>
    /// <exception cref="UsbException">A name is unknown, or a value does not fit.</exception>
    public byte[] ToBytes(IReadOnlyDictionary<string, object> values) =>
        BytesOf([.. values.Select(value => new KeyValuePair<string, object?>(value.Key, value.Value))]);

    public override string ToString() => $"{Name}: {Size} {(Size == 1 ? "byte" : "bytes")}, {ByteOrder}";

    internal virtual Dictionary<string, object> ValuesOf(byte[] packet)
    {
        var values = Decode(packet, flat: true).Values;
        return Enumerable.Range(0, values.Length).ToDictionary(index => Flat.Parts[index].Name, index => values[index]);
    }

    internal virtual byte[] BytesOf(List<KeyValuePair<string, object?>> values) => PacketEncoder.Encode(this, values);

    /// <summary>
    /// The length of the packet that begins there, as its layout or its own count says. Null if it takes all that there is. The bytes
    /// must reach <see cref="LeastLength"/>.
    /// </summary>
    internal long? LengthOf(byte[] bytes, int origin)
    {
        if (Counter is not { Shape: ValueShape counter })
        {
            return Rest is null ? Size : null;
        }

        var count = Math.Min(counter.Field.ReadBits(bytes, origin + Counter.Offset), int.MaxValue);
        return Math.Max(LeastLength, Rest!.Offset + ((long)count * ElementSizeOf(Rest)));
    }

    internal static int ElementSizeOf(Part open) => (open.Shape as ListShape)?.Element.Size ?? 1;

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

        if (Counter is not null)
        {
            bytes = CutToCount(bytes, origin);
        }
        else if (Rest is not null)
        {
            CheckRest(length);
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

    private static (long First, long End) BitsOf(Part part)
    {
        var (first, width) = (part.Shape as ValueShape)?.Field.Bits ?? (0, 8 * part.Shape.Size);
        return ((8L * part.Offset) + first, (8L * part.Offset) + first + width);
    }

    private Part FindCounter(Part open, string name)
    {
        var prefix = open.Name.Substring(0, open.Name.LastIndexOf('.') + 1);
        return Flat.Find(prefix + name) is { Shape: ValueShape { Field.Type.IsInteger: true } } counter
            ? counter
            : throw new UsbException(UsbError.InvalidData,
                $"{open.Name} of {Name} is counted by '{SafeText.ForTerminal(name, 60)}', which is no whole number beside it. "
                + "Name such a member in counted_by.");
    }

    private byte[] CutToCount(byte[] bytes, int origin)
    {
        var end = origin + LengthOf(bytes, origin)!.Value;
        if (end > bytes.Length)
        {
            throw new UsbException(UsbError.InvalidData,
                $"The packet has {bytes.Length} bytes, and by {Counter!.Name}, {Rest!.Name} of {Name} ends at byte {end}. "
                + "Read the whole packet with a larger -Length, or decode a stream with -Repeat.");
        }

        CheckRest((int)end - origin);
        Array.Resize(ref bytes, (int)end);
        return bytes;
    }

    private void CheckRest(int length)
    {
        var fits = false;
        foreach (var open in Flat.Parts.Where(part => part.Shape.IsOpen))
        {
            var room = length - open.Offset;
            if (open.Shape is ListShape list && room / list.Element.Size * list.Element.ValueCount > MostBytes)
            {
                throw new UsbException(
                    UsbError.LimitExceeded, $"{open.Name} of {Name} would hold more than {MostBytes} values. Read shorter packets.");
            }

            // Of the members of a union, one is enough.
            fits |= room % ElementSizeOf(open) == 0;
        }

        // What sizeof counts as padding is not the start of an element.
        if (!fits && length > Size)
        {
            var size = ElementSizeOf(Rest!);
            var count = Math.DivRem(length - Rest!.Offset, size, out var over);
            throw new UsbException(UsbError.InvalidData,
                $"The packet ends {over} bytes into {Rest.Name}[{count}] of {Name}, which takes {size}. "
                + "Check the layout's packing, or read whole elements with -Length.");
        }
    }
}
