using System.Runtime.CompilerServices;
using LpcUsb.Fields;
using LpcUsb.Text;
using Table = System.Collections.Generic.IReadOnlyList<System.Collections.Generic.KeyValuePair<string, object?>>;

namespace LpcUsb.Packets;

/// <summary>Builds a packet from named values, in which a structure is a table again and a list is an array.</summary>
internal sealed class PacketEncoder
{
    private const int MostNamesListed = 30;
    private const string WantedForGroup = "a table of its members, like @{ name = 1 }; to edit them in a CSV file, decode with -Flat";

    private readonly List<(string Path, Field Field, object Value)> writes = [];
    private readonly PacketLayout layout;
    private readonly byte[]? original;
    private int length;

    // How many of the layout's flat parts were given. An open list is one, however many items it has.
    private int partsGiven;

    // How many elements the layout's open array was given.
    private int? restCount;

    private PacketEncoder(PacketLayout layout, byte[]? original, int length)
    {
        this.layout = layout;
        this.original = original;
        this.length = length;
    }

    /// <summary>
    /// What is left out is zero. <paramref name="original"/> is the packet that the values were decoded from, if they were.
    /// <paramref name="length"/> is that of a packet whose open array is left out, by default the layout's size.
    /// </summary>
    public static byte[] Encode(PacketLayout layout, Table values, byte[]? original = null, int? length = null)
    {
        var isPlain = original is null && layout is { Counter: null, MayShareBytes: false };
        if (isPlain && EncodeWholeNumbers(layout, values, length ?? layout.Size) is { } quick)
        {
            return quick;
        }

        // A counted array that is left out has no elements, so the next record begins where it would.
        var encoder = new PacketEncoder(layout, original, length ?? (layout.Counter is null ? layout.Size : layout.LeastLength));
        encoder.AddGroup("", 0, layout.Root, values);
        encoder.AddCount();
        var writes = encoder.writes;
        var bytes = new byte[writes.Select(write => write.Field.End).Append(encoder.length).Max()];

        // Only what was changed is written then: padding stays, and so do the other members of a union.
        if (original is not null && encoder.partsGiven >= layout.Flat.Parts.Length)
        {
            Array.Copy(original, bytes, Math.Min(original.Length, bytes.Length));
            writes.RemoveAll(write => write.Field.Holds(bytes, write.Value));
        }

        // Several patterns of bits mean the same text, truth or NaN, so a member of the same union that is exact goes on top.
        foreach (var (_, field, value) in writes.OrderBy(write => write.Field.Type.IsInteger || write.Field.Type == FieldType.Bytes))
        {
            field.Write(bytes, value);
        }

        if (writes.Find(write => !write.Field.Holds(bytes, write.Value)) is { Path: not null } lost)
        {
            var others = writes.Where(write => write.Field.Offset < lost.Field.End && lost.Field.Offset < write.Field.End);
            var rival = others.Last(write => !ReferenceEquals(write.Field, lost.Field));
            throw new UsbException(UsbError.InvalidData,
                $"{lost.Path} and {rival.Path} share their bytes, and their values differ. Give only one of them.");
        }

        return bytes;
    }

    // Most requests are a few small numbers, in a loop. Null leaves all else, and every refusal, to the general way.
    [MethodImpl(HotPath.Optimize)]
    private static byte[]? EncodeWholeNumbers(PacketLayout layout, Table values, int length)
    {
        var bytes = new byte[length];
        for (var index = 0; index < values.Count; index++)
        {
            var pair = values[index];
            if (layout.Root.Find(pair.Key) is not { Shape: ValueShape { IsPlainInteger: true, Field: var field } } part
                || BitsOf(field, pair.Value) is not { } bits)
            {
                return null;
            }

            field.WriteBits(bytes, bits, part.Offset);
        }

        return bytes;
    }

    [MethodImpl(HotPath.Optimize)]
    private static ulong? BitsOf(Field field, object? value)
    {
        long? number = value switch
        {
            int given => given,
            long given => given,
            uint given => given,
            ushort given => given,
            short given => given,
            byte given => given,
            _ => null,
        };
        var greatest = (long)Math.Min(field.AllBits >> (field.Type.IsSigned ? 1 : 0), long.MaxValue);
        var least = field.Type.IsSigned ? -greatest - 1 : 0;
        return number >= least && number <= greatest ? (ulong)number.Value : null;
    }

    // A count that was decoded with the packet follows its array. One that the user has chosen must agree with it.
    private void AddCount()
    {
        if (layout.Counter is not { Shape: ValueShape shape } counter || restCount is not { } count)
        {
            return;
        }

        var given = writes.FindIndex(write => write.Path == counter.Name);
        if (given >= 0)
        {
            var (_, field, value) = writes[given];
            var isDecoded = original?.Length >= field.End && field.Holds(original, value);
            if ((decimal)value != count && !isDecoded)
            {
                throw new UsbException(UsbError.InvalidData,
                    $"{counter.Name} is {value}, and it counts {layout.Rest!.Name}, which has {count}. Leave {counter.Name} out.");
            }

            writes.RemoveAt(given);
        }

        Add(counter.Name, counter.Offset, shape, count);
    }

    private void Add(string path, int offset, Shape shape, object? value)
    {
        switch (shape)
        {
            case GroupShape group:
                AddGroup(path + ".", offset, group, value as Table ?? throw GivenValue.Refusal(path, value, WantedForGroup));
                break;
            case ListShape list:
                var isOfNumbers = list.Element is ValueShape { Field.Type: < FieldType.Text };
                AddList(path, offset, list, GivenValue.Items(value, isSplit: isOfNumbers));
                break;
            case ValueShape single:
                var accepted = GivenValue.Accept(path, single, UnchangedText(single, offset, value) ?? value);
                var field = single.Field with { Offset = offset, Size = single.IsOpen ? GivenValue.LengthOf(accepted) : single.Size };
                Reach(path, single, field.End);
                writes.Add((path, field, accepted));
                partsGiven++;
                break;
        }
    }

    // Neither bytes that are no UTF-8, such as erased flash, nor those from the first zero on can be made again from their text.
    private byte[]? UnchangedText(ValueShape shape, int offset, object? value)
    {
        if (shape.Field.Type != FieldType.Text || original is null || offset + shape.Size > original.Length)
        {
            return null;
        }

        var field = shape.Field with { Offset = offset, Size = shape.IsOpen ? original.Length - offset : shape.Size };
        return field.Read(original).Equals(value) ? (byte[])(field with { Type = FieldType.Bytes }).Read(original) : null;
    }

    private void AddGroup(string prefix, int offset, GroupShape group, Table values)
    {
        foreach (var pair in values)
        {
            var part = group.Find(pair.Key) ?? (prefix.Length == 0 ? layout.Flat.Find(pair.Key) : null)
                ?? throw Unknown(prefix, pair.Key, group);
            Add(prefix + part.Name, offset + part.Offset, part.Shape, pair.Value);
        }
    }

    private void AddList(string path, int offset, ListShape list, IReadOnlyList<object?> items)
    {
        if (!list.IsOpen && items.Count > list.Count)
        {
            throw new UsbException(UsbError.InvalidData, $"{path} cannot hold {items.Count} values. Give at most {list.Count}.");
        }

        Reach(path, list, offset + ((long)items.Count * list.Element.Size));
        var givenBefore = partsGiven;
        for (var index = 0; index < items.Count; index++)
        {
            Add($"{path}[{index}]", offset + (index * list.Element.Size), list.Element, items[index]);
        }

        // The zeros after a shorter list count as given, so that the rest of a decoded packet is kept.
        if (original is not null && !list.IsOpen && list.Count - items.Count is > 0 and var missing)
        {
            var zeros = new byte[missing * list.Element.Size];
            writes.Add((path, new Field(FieldType.Bytes, offset + list.Size - zeros.Length, zeros.Length), zeros));
            partsGiven += (int)(missing * list.Element.ValueCount);
        }

        partsGiven = list.IsOpen ? givenBefore + 1 : partsGiven;
    }

    // The packet ends with the last element of an open array, since any padding would be read as more of them.
    private void Reach(string path, Shape shape, long end)
    {
        if (!shape.IsOpen)
        {
            return;
        }

        if (end > PacketLayout.MostBytes)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"{path} takes the packet past {PacketLayout.MostBytes} bytes. Send it in parts.");
        }

        if (path == layout.Rest?.Name)
        {
            restCount = ((int)end - layout.Rest.Offset) / PacketLayout.ElementSizeOf(layout.Rest);
        }

        length = Math.Max((int)end, writes.Select(write => write.Field.End).DefaultIfEmpty().Max());
    }

    private UsbException Unknown(string prefix, string name, GroupShape group)
    {
        var names = string.Join(", ", group.Parts.Take(MostNamesListed).Select(part => part.Name));
        var more = group.Parts.Length > MostNamesListed ? " and others" : "";
        return new(UsbError.InvalidData,
            $"{layout.Name} has no member '{prefix}{SafeText.ForTerminal(name, 60)}'. Choose from: {names}{more}.");
    }
}
