using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Fields;
using LpcUsb.Packets;
using LpcUsb.Text;
using Table = System.Collections.Generic.IReadOnlyList<System.Collections.Generic.KeyValuePair<string, object?>>;

namespace LpcUsb.Messages;

/// <summary>The messages of one direction: how they are built, and what their headers say.</summary>
internal sealed class MessageFormat
{
    private const int MostNamesListed = 30;

    private readonly Dictionary<ulong, MessageType> byOpcode = [];
    private readonly Dictionary<string, MessageType> byName = new(StringComparer.OrdinalIgnoreCase);
    private readonly ProtocolDescription rules;
    private readonly Field? trailer;
    private readonly int checksumStart;

    // What a length counts beside the body.
    private readonly int lengthBias;

    public MessageFormat(Direction direction, MessageHeader header, List<MessageType> types, ProtocolDescription rules, int checksumStart)
    {
        Direction = direction;
        Header = header;
        Types = types;
        this.rules = rules;
        this.checksumStart = checksumStart;
        Framing = FramingOf(rules.Framing, header);
        if (rules.Checksum is { } checksum && header.Checksum is null)
        {
            trailer =
                new Field(FieldType.UInt64, 0, checksum.Size) { IsBigEndian = rules.IsChecksumBigEndian ?? header.Layout.IsBigEndian };
        }

        lengthBias = CountedOfHeader() + (rules.LengthCounts.HasFlag(LengthParts.Checksum) ? TrailerSize : 0);
        foreach (var type in types)
        {
            byName[type.Name] = type;
            if (type.Opcode is { } opcode)
            {
                byOpcode[opcode] = type;
                byName[$"{opcode}"] = type;
            }
        }

        Untyped = types.Find(type => type.Opcode is null);
    }

    public Direction Direction { get; }

    public MessageHeader Header { get; }

    public IReadOnlyList<MessageType> Types { get; }

    /// <summary>What every message is, if the header has no opcode.</summary>
    public MessageType? Untyped { get; }

    public MessageFraming Framing { get; }

    public Checksum? Checksum => rules.Checksum;

    /// <summary>The bytes that follow a body.</summary>
    public int TrailerSize => trailer?.Size ?? 0;

    public int MaximumLength => rules.MaximumLength;

    public int Alignment => rules.Alignment;

    /// <summary>The HID report that carries these messages, if the user has said.</summary>
    public byte? ReportId => rules.ReportIds.Count == 0 ? null : rules.ReportIds[Direction == Direction.Out ? 0 : ^1];

    public MessageType? Find(ulong opcode) => byOpcode.TryGetValue(opcode, out var type) ? type : null;

    /// <summary>By its name or its opcode. Null if there is none such.</summary>
    public MessageType? Find(string name)
    {
        var wanted = name.Trim();
        if (byName.TryGetValue(wanted, out var type))
        {
            // C tells CMD_e from CMD_E.
            return type.Name == wanted ? type : Types.FirstOrDefault(other => other.Name == wanted) ?? type;
        }

        return GivenValue.Number(name) is { } number and >= 0 and <= ulong.MaxValue ? Find((ulong)number) : null;
    }

    /// <summary>The message that is named, here or as MessageName among the values, from which that is taken away.</summary>
    /// <exception cref="UsbException">InvalidData.</exception>
    public MessageType Choose(string? name, List<KeyValuePair<string, object?>> values, MessageType? otherwise = null)
    {
        var ownName = MessageType.TakeName(values);
        var named = name is null ? null : Require(name);
        var own = ownName is null ? null : Require(ownName);
        if (named is not null && own is not null && named != own)
        {
            throw new UsbException(UsbError.InvalidData,
                $"-Message says {named.Name}, and the MessageName among the values says {own.Name}. Leave one of them out.");
        }

        var only = Types.Count == 1 ? Types[0] : Untyped;
        return named ?? own ?? otherwise ?? only
            ?? throw Unchosen("Nothing says which message this is. Give -Message, or a MessageName among the values.");
    }

    /// <summary>Builds a message. A member of the header that is among the values is sent as it is given.</summary>
    /// <exception cref="UsbException">A value does not fit, or the message is too long.</exception>
    [MethodImpl(HotPath.Optimize)]
    public Message Build(MessageType type, Table values, ulong sequence)
    {
        var layout = type.Layout;
        var bytes = PacketEncoder.Encode(layout, values, length: layout.Rest is null ? layout.Size : type.LeastLength);
        var length = bytes.Length;
        CheckLength(type, length);
        Array.Resize(ref bytes, length + TrailerSize);

        List<HeaderMember>? given = null;
        for (var index = 0; index < values.Count; index++)
        {
            if (type.FindFilled(values[index].Key) is { } member)
            {
                given ??= [];
                given.Add(member);
            }
        }

        Fill(Header.Opcode, type.Opcode ?? 0);
        Fill(Header.Length, (ulong)(length - Header.Size + lengthBias));
        Fill(Header.Sequence, sequence);
        Header.FillConstants(bytes, given);
        if (Checksum is not null)
        {
            var checksum = ComputeChecksum(bytes, 0, length);
            trailer?.WriteBits(bytes, checksum, length);
            Fill(Header.Checksum, checksum);
        }

        return new(type, bytes, length, SequenceOf(bytes, 0));

        void Fill(HeaderMember? member, ulong value)
        {
            if (member is not null && given?.Contains(member) is not true)
            {
                member.Field.WriteBits(bytes, value);
            }
        }
    }

    /// <summary>A message as it travels, but for the reports that may carry it.</summary>
    public byte[] Frame(Message message)
    {
        var bytes = message.Bytes;
        Array.Resize(ref bytes, bytes.Length + PaddingAfter(bytes.Length));
        return Framing switch
        {
            MessageFraming.Cobs => ByteStuffing.ToCobs(bytes),
            MessageFraming.Slip => ByteStuffing.ToSlip(bytes),
            _ => bytes,
        };
    }

    public int PaddingAfter(int length) => (Alignment - (length % Alignment)) % Alignment;

    /// <summary>Of a whole header. Null if its opcode is unknown.</summary>
    public MessageType? TypeOf(byte[] bytes, int start) =>
        Header.Opcode is { } opcode ? Find(opcode.Field.ReadBits(bytes, start)) : Untyped;

    public ulong SequenceOf(byte[] bytes, int start) => Header.Sequence?.Field.ReadBits(bytes, start) ?? 0;

    /// <summary>The length of header and body that a whole header announces, which may be nonsense; null if it has no length.</summary>
    public long? AnnouncedLength(MessageType? type, byte[] bytes, int start)
    {
        if (Header.Length is not { } length)
        {
            return null;
        }

        // A request with no body may use the member to say how much it asks for.
        if (Direction == Direction.Out && type is { BodyParts: [] })
        {
            return Header.Size;
        }

        return Header.Size + (long)Math.Min(length.Field.ReadBits(bytes, start), uint.MaxValue) - lengthBias;
    }

    /// <summary>For a whole message: what it carries and what it should, if those differ.</summary>
    public (ulong Carried, ulong Computed)? FindBadChecksum(byte[] bytes, int start, int contentLength)
    {
        if (Checksum is null)
        {
            return null;
        }

        var carried = trailer?.ReadBits(bytes, start + contentLength) ?? Header.Checksum!.Field.ReadBits(bytes, start);
        var computed = ComputeChecksum(bytes, start, contentLength);
        return carried == computed ? null : (carried, computed);
    }

    private static MessageFraming FramingOf(MessageFraming? given, MessageHeader header)
    {
        if (given is { } framing and not MessageFraming.Length)
        {
            return framing;
        }

        return header.Length is null ? MessageFraming.Transfer : MessageFraming.Length;
    }

    private MessageType Require(string name) =>
        Find(name) ?? throw Unchosen($"The protocol has no message '{SafeText.ForTerminal(name, 60)}'.");

    private UsbException Unchosen(string problem) =>
        new(UsbError.InvalidData, $"{problem} Choose from: {ListText.FirstOf(Types.Select(known => known.Name), MostNamesListed)}.");

    private int CountedOfHeader()
    {
        if (rules.LengthCounts.HasFlag(LengthParts.Header))
        {
            return Header.Size;
        }

        return rules.LengthCounts.HasFlag(LengthParts.RestOfHeader) ? Header.Size - (Header.Length?.Field.End ?? 0) : 0;
    }

    // A checksum within the header counts as zero.
    private ulong ComputeChecksum(byte[] bytes, int start, int contentLength)
    {
        if (Header.Checksum is { } member)
        {
            bytes = bytes.Slice(start, contentLength);
            start = 0;
            member.Field.WriteBits(bytes, 0);
        }

        return Checksum!.Of(bytes, start + checksumStart, contentLength - checksumStart);
    }

    private void CheckLength(MessageType type, int length)
    {
        var most = (long)MaximumLength - TrailerSize;
        if (Header.Length is { } member)
        {
            most = Math.Min(most, (long)Math.Min(member.Field.AllBits, int.MaxValue) - lengthBias + Header.Size);
        }

        if (length > most)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"{type.Name} would have a body of {length - Header.Size} bytes, and the protocol allows {most - Header.Size}. "
                + "Send it in parts.");
        }
    }
}
