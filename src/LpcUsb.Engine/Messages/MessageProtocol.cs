using System.Collections.ObjectModel;
using LpcUsb.CSource;
using LpcUsb.Descriptors;
using LpcUsb.Packets;
using LpcUsb.Text;

namespace LpcUsb.Messages;

/// <summary>
/// The messages that a device takes and sends. As a layout it describes the header of a request, and its ToValues and ToBytes take
/// whole messages, with a MessageName among the values.
/// </summary>
public sealed class MessageProtocol : PacketLayout
{
    private readonly Lazy<IReadOnlyDictionary<string, object>> constants;

    internal MessageProtocol(MessageFormat requests, MessageFormat replies, Constants source, bool sendsZeroLengthPacket)
        : base(requests.Header.Layout.Name, requests.Header.Layout.Root, requests.Header.Layout.IsBigEndian)
    {
        Requests = requests;
        Replies = replies;
        Sequence = Narrower(requests.Header.Sequence, replies.Header.Sequence);
        SendsZeroLengthPacket = sendsZeroLengthPacket;
        constants = new(() => new ReadOnlyDictionary<string, object>(source.ToTable()));
    }

    /// <summary>Every enumerator of its source, and every macro that stands for a whole number or a string.</summary>
    public IReadOnlyDictionary<string, object> Constants => constants.Value;

    /// <summary>The names of its messages.</summary>
    public IReadOnlyList<string> Messages => Requests.Types.Select(type => type.Name).ToArray();

    /// <summary>Length, Transfer, Cobs or Slip.</summary>
    public string Framing => Requests.Framing.ToString();

    /// <summary>The name of its checksum; null if it has none.</summary>
    public string? Checksum => Requests.Checksum?.Name;

    internal MessageFormat Requests { get; }

    internal MessageFormat Replies { get; }

    internal bool SendsZeroLengthPacket { get; }

    /// <summary>The member by which a reply names its request; null if it does not.</summary>
    internal HeaderMember? Sequence { get; }

    public override string ToString() => $"{Name}: {Messages.Count} {(Messages.Count == 1 ? "message" : "messages")}";

    internal MessageFormat FormatOf(Direction direction) => direction == Direction.Out ? Requests : Replies;

    /// <summary>What a request and its reply have in common; 0 if there is no sequence member.</summary>
    internal ulong NumberOf(Message message) => message.Sequence & (Sequence?.AllBits ?? 0);

    /// <summary>A reply whose header has no opcode, as the message that its request asks for, if it fits that.</summary>
    internal Message AsReplyTo(MessageType request, Message reply)
    {
        var type = reply.Type.Opcode is null && request.Opcode is { } opcode ? Replies.Find(opcode) : null;
        return type?.Fits(reply.ContentLength) is true ? reply with { Type = type } : reply;
    }

    /// <summary>What a device would send, as it travels. With no name it is the request's own message.</summary>
    /// <exception cref="UsbException">The name is unknown, or a value does not fit.</exception>
    internal byte[] BuildReply(string? name, IEnumerable<KeyValuePair<string, object?>> given, Message? request)
    {
        var values = given.ToList();
        var own = request?.Type.Opcode is { } opcode ? Replies.Find(opcode) : null;
        var type = Replies.Choose(name, values, own ?? Replies.Untyped);
        return Replies.Frame(Replies.Build(type, values, type.IsEvent ? 0 : request?.Sequence ?? 0));
    }

    internal override Dictionary<string, object> ValuesOf(byte[] packet)
    {
        var framer = Framer.For(Replies, new ReceivedBytes(), Carriage.Transfers);
        framer.Add(packet, 0, 0, endsTransfer: true);
        framer.Finish();
        if (framer.Faults.Count > 0 || framer.Messages.Count != 1)
        {
            var problem = framer.Faults.FirstOrDefault()
                ?? $"{framer.Messages.Count} messages: {Hex.Format(packet, Framer.MostBytesShown)}.";
            throw new UsbException(UsbError.InvalidData, $"The packet holds {problem} Give one whole message.");
        }

        var message = framer.Messages.Dequeue();
        var values = message.Layout.ValuesOf(message.Content);
        values[MessageType.NameMember] = message.Type.Name;
        return values;
    }

    internal override byte[] BytesOf(List<KeyValuePair<string, object?>> values) =>
        Requests.Frame(Requests.Build(Requests.Choose(null, values), values, 0));

    private static HeaderMember? Narrower(HeaderMember? ofRequests, HeaderMember? ofReplies)
    {
        if (ofRequests is null || ofReplies is null)
        {
            return null;
        }

        return ofReplies.Width < ofRequests.Width ? ofReplies : ofRequests;
    }
}
