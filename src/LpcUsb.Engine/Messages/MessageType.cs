using LpcUsb.Fields;
using LpcUsb.Packets;

namespace LpcUsb.Messages;

/// <summary>One kind of message in one direction: its header and its body, as one layout.</summary>
internal sealed class MessageType
{
    public const string NameMember = "MessageName";
    private const string RawBody = "Body", Renamed = "header_";

    private readonly Dictionary<string, HeaderMember> filled = new(StringComparer.OrdinalIgnoreCase);

    // The same with its last array open, for firmware that sends only the part that it has used.
    private readonly PacketLayout? shortened;

    /// <summary>A body that begins with the header is the whole message.</summary>
    public MessageType(string name, ulong? opcode, MessageHeader header, PacketLayout? body)
    {
        Name = name;
        Opcode = opcode;
        BodyName = body?.Name;
        var holdsHeader = body?.Root.Parts[0] is { Offset: 0, Shape: GroupShape first } && IsAlike(first, header.Layout.Root);
        var offset = holdsHeader ? 0 : header.Size;
        var ownParts = body?.Root.Parts.Skip(holdsHeader ? 1 : 0) ?? [];
        BodyParts = [.. ownParts.Select(part => part with { Offset = offset + part.Offset })];

        // A member of the body keeps its own name.
        string Unique(string member) => BodyParts.Any(part => IsWithin(member, part.Name)) ? Renamed + member : member;
        var headerParts = header.Layout.Root.Parts.Where(part => !part.Shape.IsOpen).Select(part => part with { Name = Unique(part.Name) });
        var root = new GroupShape(name, body is null ? header.Size : offset + body.Size, [.. headerParts, .. BodyParts]);
        Layout = new PacketLayout(name, root, header.Layout.IsBigEndian);
        shortened = BodyParts.Length > 0 && Layout.Rest is null ? Shorten(Layout) : null;
        LeastLength = Math.Max(header.Size, (shortened ?? Layout).LeastLength);
        foreach (var member in header.Members)
        {
            filled[Unique(member.Name)] = member;
        }
    }

    public string Name { get; }

    /// <summary>Null for the message of a header that has none.</summary>
    public ulong? Opcode { get; }

    public bool IsEvent { get; init; }

    public string? BodyName { get; }

    public PacketLayout Layout { get; }

    /// <summary>With their offsets in the message.</summary>
    public Part[] BodyParts { get; }

    /// <summary>Of header and body.</summary>
    public int LeastLength { get; }

    /// <summary>Null if the body ends in an open array.</summary>
    public int? FixedLength => Layout.Rest is null ? Layout.Size : null;

    /// <summary>Takes the MessageName out of these values. Null if there is none, or it is empty, as in a CSV row.</summary>
    public static string? TakeName(List<KeyValuePair<string, object?>> values)
    {
        var index = values.FindIndex(static pair => pair.Key.Equals(NameMember, StringComparison.OrdinalIgnoreCase));
        if (index < 0)
        {
            return null;
        }

        var name = $"{values[index].Value}";
        values.RemoveAt(index);
        return name.Length == 0 ? null : name;
    }

    /// <summary>For a header that does not say what follows it: its own open array, or else plain bytes.</summary>
    public static PacketLayout RawBodyOf(MessageHeader header)
    {
        var bytes = new ValueShape("uint8_t[]", new Field(FieldType.Bytes, 0, 0)) { IsOpen = true };
        var rest = header.Layout.Root.Parts.FirstOrDefault(part => part.Shape.IsOpen) ?? new Part(RawBody, 0, bytes);
        var part = rest with { Offset = 0, Shape = rest.Shape with { CountedBy = null } };
        return new(part.Shape.TypeName, new GroupShape(part.Shape.TypeName, 0, [part]), header.Layout.IsBigEndian);
    }

    /// <summary>The member of the header that has this name here, if the protocol fills it in.</summary>
    public HeaderMember? FindFilled(string name) => filled.TryGetValue(name, out var member) ? member : null;

    /// <summary>Whether header and body can have this length.</summary>
    public bool Fits(long length)
    {
        if (length < LeastLength || length > FixedLength)
        {
            return false;
        }

        var layout = LayoutFor(length);
        if (layout.Rest is not { } rest || length <= layout.Size || layout.Counter is not null)
        {
            return true;
        }

        return Array.Exists(
            layout.Flat.Parts, part => part.Shape.IsOpen && (length - rest.Offset) % PacketLayout.ElementSizeOf(part) == 0);
    }

    public PacketLayout LayoutFor(long length) => length < Layout.LeastLength && shortened is not null ? shortened : Layout;

    private static bool IsWithin(string member, string part) => member.Split('.', '[')[0].Equals(part, StringComparison.OrdinalIgnoreCase);

    private static bool IsAlike(GroupShape first, GroupShape second) =>
        first.Size == second.Size && first.Parts.Select(part => part.Name).SequenceEqual(second.Parts.Select(part => part.Name));

    private static PacketLayout? Shorten(PacketLayout layout)
    {
        var last = layout.Root.Parts[^1];
        Shape? open = last.Shape switch
        {
            ValueShape { Field.Type: FieldType.Bytes or FieldType.Text } block =>
                new ValueShape(block.TypeName, block.Field with { Size = 0 }),
            ListShape list => new ListShape(list.TypeName, list.Element, 0),
            _ => null,
        };
        if (open is null)
        {
            return null;
        }

        Part[] parts = [.. layout.Root.Parts.Take(layout.Root.Parts.Length - 1), last with { Shape = open with { IsOpen = true } }];
        var size = parts.Max(part => part.Offset + part.Shape.Size);
        return new(layout.Name, new GroupShape(layout.Name, size, parts), layout.IsBigEndian);
    }
}
