using LpcUsb.Descriptors;
using LpcUsb.Fields;
using LpcUsb.Packets;
using LpcUsb.Text;

namespace LpcUsb.Messages;

/// <summary>Makes a protocol of a user's description, and refuses one that contradicts itself or its source.</summary>
internal sealed class ProtocolBuilder
{
    private const string Body = "Body";
    private const int MostNamesListed = 30, MostMessages = 4096;

    private readonly ProtocolSource source;
    private readonly ProtocolDescription given;
    private readonly PacketLayout requestHeader, replyHeader;
    private readonly Dictionary<object, PacketLayout> bodies = [];

    private ProtocolBuilder(ProtocolSource source, ProtocolDescription given)
    {
        this.source = source;
        this.given = given;
        requestHeader = source.LayoutOf(given.Header);
        replyHeader = given.ReplyHeader is null ? requestHeader : source.LayoutOf(given.ReplyHeader);
    }

    /// <exception cref="UsbException">InvalidData.</exception>
    public static MessageProtocol Build(ProtocolSource source, ProtocolDescription given)
    {
        if (FindConflict(given) is { } conflict)
        {
            throw Invalid(conflict);
        }

        var builder = new ProtocolBuilder(source, given);
        builder.CheckNames();
        var messages = builder.ListMessages();
        var requests = builder.Format(Direction.Out, messages);
        return new(requests, builder.Format(Direction.In, messages), source.Constants, given.SendsZeroLengthPacket);
    }

    private static string? FindConflict(ProtocolDescription given) => given switch
    {
        { Opcode.Count: 0, Messages.Count: > 0 } => "Messages are told apart by a member of the header. Name it with -Opcode.",
        { Opcode.Count: > 0, Messages.Count: 0 } =>
            "-Opcode needs the messages. List them like -Message @{ OP_READ = 'read_t'; OP_PING = $null }.",
        { Opcode.Count: 0, Events.Count: > 0 } => "Events are told apart by their opcode. Give -Opcode and -Message.",
        { Messages.Count: > MostMessages } => $"A protocol has at most {MostMessages} messages. List those that you use.",
        { Length.Count: 0, LengthCounts: not LengthParts.Body } or { Length.Count: 0, Framing: MessageFraming.Length } =>
            "No member of the header is the length. Name it with -Length.",
        { Checksum: null } and ({ ChecksumFrom: not null } or { ChecksumMember: not null } or { IsChecksumBigEndian: not null }) =>
            "The protocol has no checksum to place. Name it with -Checksum.",
        { Checksum: null } when given.LengthCounts.HasFlag(LengthParts.Checksum) =>
            "-LengthCounts names a checksum, and the protocol has none. Name it with -Checksum.",
        { ChecksumMember: not null, IsChecksumBigEndian: not null } =>
            "A member of the header has the byte order of its type. Leave out -ChecksumByteOrder.",
        _ => null,
    };

    private static UsbException Invalid(string message) => new(UsbError.InvalidData, message);

    private static HeaderMember? Find(PacketLayout header, IEnumerable<string> names)
    {
        var part = names.Select(name => header.Flat.Find(name.Trim())).OfType<Part>().FirstOrDefault();
        return part?.Shape is ValueShape { IsOpen: false } value ? new(part.Name, value.Field with { Offset = part.Offset }) : null;
    }

    private static HeaderMember? FindNumber(PacketLayout header, IEnumerable<string> names, string parameter)
    {
        var member = Find(header, names);
        return member is { Field.Type.IsInteger: false } or { Field.Scaling: not null }
            ? throw Invalid($"{parameter} names {member.Name} of {header.Name}, which is no whole number. Name one that is.")
            : member;
    }

    private void CheckNames()
    {
        var checksumFrom = Body.Equals(given.ChecksumFrom, StringComparison.OrdinalIgnoreCase) ? null : given.ChecksumFrom;
        (string Parameter, IEnumerable<string?> Names)[] uses =
        [
            ("-Opcode", given.Opcode), ("-Length", given.Length), ("-Sequence", given.Sequence),
            ("-Constant", given.Constants.Select(constant => constant.Key)),
            ("-ChecksumMember", [given.ChecksumMember]), ("-ChecksumFrom", [checksumFrom]),
        ];
        foreach (var (parameter, names) in uses)
        {
            var unknown = names.OfType<string>().FirstOrDefault(name => (Find(requestHeader, [name]) ?? Find(replyHeader, [name])) is null);
            if (unknown is not null)
            {
                var members = requestHeader.Flat.Parts.Concat(replyHeader.Flat.Parts).Select(part => part.Name).Distinct();
                throw Invalid($"{parameter} names '{SafeText.ForTerminal(unknown, 60)}', which is no single value in the header. "
                    + $"Choose from: {ListText.FirstOf(members, MostNamesListed)}.");
            }
        }
    }

    private List<Listed> ListMessages()
    {
        if (given.Opcode.Count == 0)
        {
            return [];
        }

        var header = Find(requestHeader, given.Opcode) is null ? replyHeader : requestHeader;
        var member = FindNumber(header, given.Opcode, "-Opcode")!;
        var shape = (ValueShape)header.Flat.Find(member.Name)!.Shape;
        var events = given.Events.ToLookup(source.NumberOf);
        var listed = new Dictionary<decimal, Listed>();
        foreach (var message in given.Messages)
        {
            var number = source.NumberOf(message.Opcode);
            var name = source.Constants.Spelling(message.Opcode.Trim()) ?? shape.NameOf(number)
                ?? $"0x{BitsOf(number, member, message):X2}";
            if (listed.TryGetValue(number, out var twin))
            {
                throw Invalid($"{twin.Name} and {name} are the same opcode. List it once, with two bodies: the request's and the reply's.");
            }

            if (message.Bodies.Count > 2)
            {
                throw Invalid($"{name} has {message.Bodies.Count} bodies. Give one, or the request's and the reply's.");
            }

            listed[number] = new(name, BitsOf(number, member, message), message.Bodies, events.Contains(number));
        }

        if (events.FirstOrDefault(known => !listed.ContainsKey(known.Key)) is { } missing)
        {
            throw Invalid($"The event {SafeText.ForTerminal(missing.First(), 60)} is not among the messages. Add it to -Message.");
        }

        return [.. listed.Values.OrderBy(message => message.Opcode)];
    }

    // C's char may be signed, and its opcodes written from 0x80 on all the same.
    private static ulong BitsOf(decimal number, HeaderMember member, MessageDescription message)
    {
        var fits = number == decimal.Truncate(number) && number >= member.Field.StoredRange.Least && number <= member.Field.AllBits;
        if (!fits)
        {
            throw Invalid($"The opcode {SafeText.ForTerminal(message.Opcode, 60)} is {number}, which {member.Name} cannot hold. "
                + "Check -Opcode.");
        }

        var bits = number < 0 ? (ulong)(long)number : (ulong)number;
        return bits & member.Field.AllBits;
    }

    private MessageFormat Format(Direction direction, List<Listed> messages)
    {
        var header = Header(direction);
        var types = new List<MessageType>();
        if (header.Opcode is null)
        {
            var hasBody = header.Length is not null || header.Layout.Rest is not null || messages.Count > 0;
            types.Add(new(header.Layout.Name, null, header, hasBody ? MessageType.RawBodyOf(header) : null));
        }

        // A header with no opcode can still have the body that the other direction's opcode asks for.
        foreach (var message in messages.Where(message => header.Opcode is not null || message.Bodies.Count == 2))
        {
            var body = BodyOf(message.Bodies.Count == 0 ? null : message.Bodies[direction == Direction.Out ? 0 : ^1]);
            types.Add(new(message.Name, message.Opcode, header, body) { IsEvent = message.IsEvent });
        }

        var format = new MessageFormat(direction, header, types, given, ChecksumStart(header));
        if (types.Find(type => type.LeastLength + format.TrailerSize > given.MaximumLength) is { } tooLong)
        {
            throw Invalid($"{tooLong.Name} has more than the {given.MaximumLength} bytes of -MaximumLength. Raise that.");
        }

        return format;
    }

    private PacketLayout? BodyOf(object? body)
    {
        if (body is null or "")
        {
            return null;
        }

        if (!bodies.TryGetValue(body, out var layout))
        {
            layout = source.LayoutOf(body);
            bodies[body] = layout;
        }

        return layout;
    }

    private MessageHeader Header(Direction direction)
    {
        var layout = direction == Direction.Out ? requestHeader : replyHeader;
        var header = new MessageHeader(layout)
        {
            Opcode = FindNumber(layout, given.Opcode, "-Opcode"),
            Length = FindNumber(layout, given.Length, "-Length"),
            Sequence = FindNumber(layout, given.Sequence, "-Sequence"),
            Checksum = given.ChecksumMember is null ? null : FindNumber(layout, [given.ChecksumMember], "-ChecksumMember"),
        };
        if (header.Size == 0)
        {
            throw Invalid($"{layout.Name} has no member with a size, so it is no header. Give it one.");
        }

        if (header.Checksum?.Field.Width < given.Checksum?.Width)
        {
            throw Invalid($"{header.Checksum!.Name} has too few bits for {given.Checksum!.Name}. Check -ChecksumMember.");
        }

        foreach (var constant in given.Constants)
        {
            AddConstant(header, constant.Key, constant.Value, direction);
        }

        if (header.Members.GroupBy(member => member.Name).FirstOrDefault(same => same.Count() > 1) is { } twice)
        {
            throw Invalid($"{twice.Key} of {layout.Name} is named for two uses. Name another member for one of them.");
        }

        return header;
    }

    private void AddConstant(MessageHeader header, string name, object? value, Direction direction)
    {
        if (Find(header.Layout, [name]) is not { } member)
        {
            return;
        }

        var shape = (ValueShape)header.Layout.Flat.Find(name.Trim())!.Shape;
        if (value is object[] { Length: 2 } pair && (shape.Field.Type != FieldType.Bytes || !Array.TrueForAll(pair, IsOneByte)))
        {
            value = pair[direction == Direction.Out ? 0 : 1];
        }

        if (value is string { Length: > 1 } text && text[0] == '~' && member.Field.Type.IsInteger)
        {
            var original = FindNumber(header.Layout, [text.Substring(1)], "-Constant");
            header.AddInverse(member, original
                ?? throw Invalid($"-Constant inverts '{SafeText.ForTerminal(text, 60)}', which is not in the header. Name a member."));
            return;
        }

        header.AddConstant(member, GivenValue.Accept(member.Name, shape, Resolve(value, member)));
    }

    private bool IsOneByte(object? item) => item is not (Array or string) || (item is string text && source.Find(text) is long);

    private object? Resolve(object? value, HeaderMember member)
    {
        if (value is object[] items)
        {
            return items.Select(item => Resolve(item, member)).ToArray();
        }

        // PowerShell reads hex with its top bit set as negative.
        if (value is int and < 0 && member.Field is { Type.IsSigned: false, Width: 32 })
        {
            return (uint)(int)value;
        }

        if (value is not string name || source.Find(name.Trim()) is not { } constant)
        {
            return value is string unknown && member.Field.Type.IsInteger ? source.NumberOf(unknown) : value;
        }

        return constant is string text && member.Field.Type == FieldType.Bytes ? System.Text.Encoding.UTF8.GetBytes(text) : constant;
    }

    private int ChecksumStart(MessageHeader header)
    {
        if (given.ChecksumFrom is not { } from)
        {
            return 0;
        }

        return Find(header.Layout, [from])?.Field.Offset ?? (Body.Equals(from, StringComparison.OrdinalIgnoreCase) ? header.Size : 0);
    }

    private sealed record Listed(string Name, ulong Opcode, IReadOnlyList<object?> Bodies, bool IsEvent);
}
