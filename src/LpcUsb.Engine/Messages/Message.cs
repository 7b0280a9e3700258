using LpcUsb.Packets;

namespace LpcUsb.Messages;

/// <summary>A whole message that has passed its checks.</summary>
/// <param name="Type">What it is.</param>
/// <param name="Bytes">Header, body and checksum, without framing, report id or padding.</param>
/// <param name="ContentLength">Of header and body.</param>
/// <param name="Sequence">0 if its header has none.</param>
internal sealed record Message(MessageType Type, byte[] Bytes, int ContentLength, ulong Sequence)
{
    /// <summary>When its first byte came, and when its last did: readings of the clock.</summary>
    public (long First, long Last) ArrivedAt { get; init; }

    public PacketLayout Layout => Type.LayoutFor(ContentLength);

    /// <summary>Header and body.</summary>
    public byte[] Content
    {
        get
        {
            var content = Bytes;
            Array.Resize(ref content, ContentLength);
            return content;
        }
    }

    public GroupValue Decode(bool flat) => Layout.Decode(Layout.Rest is null ? Bytes : Content, 0, flat);

    public override string ToString() => $"{Type.Name} ({Text.Hex.Format(Bytes, Framer.MostBytesShown)})";
}
