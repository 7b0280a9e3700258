using LpcUsb.Messages;
using LpcUsb.Packets;
using Table = System.Collections.Generic.IReadOnlyList<System.Collections.Generic.KeyValuePair<string, object?>>;

namespace LpcUsb.Wmi;

/// <summary>A message with the values that a user has fixed.</summary>
internal sealed record BlockCommand(MessageType Type, Table Values)
{
    /// <exception cref="UsbException">The name is unknown, or a value does not fit.</exception>
    public static BlockCommand Of(MessageProtocol protocol, string? name, List<KeyValuePair<string, object?>> values)
    {
        var type = protocol.Requests.Choose(name, values);
        protocol.Requests.Build(type, values, 0);
        return new(type, values);
    }

    /// <summary>Whether a value is given for this member, or for the structure or array that holds it.</summary>
    public bool Fixes(string member) => Values.Any(pair => IsWithin(member, pair.Key));

    private static bool IsWithin(string member, string name) =>
        member.StartsWith(name, StringComparison.OrdinalIgnoreCase) && (member.Length == name.Length || member[name.Length] is '.' or '[');
}

/// <summary>The messages that carry a block. Its bytes are the header and the body of <paramref name="Carrier"/>.</summary>
internal sealed record BlockMessages(MessageProtocol Protocol, MessageType Carrier)
{
    /// <summary>What asks for the block; null if the device sends it unasked.</summary>
    public BlockCommand? Command { get; init; }

    /// <summary>What writes it. It gets those of the block's values that it has members for.</summary>
    public BlockCommand? Write { get; init; }

    /// <summary>What must answer a write; null takes any reply.</summary>
    public MessageType? WriteReply { get; init; }

    public bool IsWriteAnswered { get; init; } = true;

    public byte? OutEndpoint { get; init; }

    public byte? InEndpoint { get; init; }

    /// <summary>The carrier without the members that the protocol fills in.</summary>
    public PacketLayout Layout => field ??= new(Carrier.Name, Carrier.Layout.Root.Only(IsOwn), Carrier.Layout.IsBigEndian);

    /// <summary>The <paramref name="reply"/> that the user names, or else the one with the command's opcode.</summary>
    /// <exception cref="UsbException">There is none, or it has no values.</exception>
    public static MessageType ChooseCarrier(MessageProtocol protocol, string? reply, BlockCommand? command)
    {
        var carrier = reply is not null
            ? protocol.Replies.Choose(reply, [])
            : protocol.Replies.Find(command?.Type.Name ?? "") ?? protocol.Replies.Untyped;
        if (carrier is null || !carrier.Layout.Root.Parts.Any(part => !part.Shape.IsOpen && carrier.FindFilled(part.Name) is null))
        {
            throw new UsbException(UsbError.InvalidData,
                $"{carrier?.Name ?? "The block"} has no values of its own. Name the message that has them with -Reply.");
        }

        return carrier;
    }

    /// <summary>The names of the members that a write carries.</summary>
    public IEnumerable<string> Written =>
        from part in Layout.Flat.Parts
        where !part.Shape.IsOpen && Write?.Type.Layout.Flat.Find(part.Name) is not null && Write.Type.FindFilled(part.Name) is null
        where !Write!.Fixes(part.Name)
        select part.Name;

    /// <summary>The members of a write that neither the block nor the command gives a value.</summary>
    public IEnumerable<string> Zeroed
    {
        get
        {
            if (Write is null)
            {
                return [];
            }

            var written = new HashSet<string>(Written, StringComparer.OrdinalIgnoreCase);
            var members = Write.Type.Layout.Flat.Parts.Select(part => part.Name);
            return members.Where(name => Write.Type.FindFilled(name) is null && !written.Contains(name) && !Write.Fixes(name));
        }
    }

    /// <summary>The values of the message that writes these bytes of the block.</summary>
    public Table ValuesToWrite(byte[] block)
    {
        var values = Layout.ValuesOf(block);
        return [.. Write!.Values, .. Written.Select(name => new KeyValuePair<string, object?>(name, values[name]))];
    }

    private bool IsOwn(Part part) => Carrier.FindFilled(part.Name) is null;
}
