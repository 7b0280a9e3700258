namespace LpcUsb.Urbs;

public enum RequestType
{
    Standard,
    Class,
    Vendor,
}

public enum RequestRecipient
{
    Device,
    Interface,
    Endpoint,
    Other,
}

/// <summary>The eight bytes that begin a control transfer (USB 2.0, section 9.3).</summary>
public readonly record struct SetupPacket(byte RequestTypeByte, byte Request, ushort Value, ushort Index, ushort Length)
{
    internal const int Size = 8;

    public SetupPacket(
        Descriptors.Direction direction,
        RequestType type,
        RequestRecipient recipient,
        byte request,
        ushort value,
        ushort index,
        ushort length)
        : this((byte)(((int)direction << 7) | ((int)type << 5) | (int)recipient), request, value, index, length)
    {
    }

    public Descriptors.Direction Direction => (Descriptors.Direction)(RequestTypeByte >> 7);

    public RequestType Type => (RequestType)((RequestTypeByte >> 5) & 3);

    public RequestRecipient Recipient => (RequestRecipient)(RequestTypeByte & 0x1F);

    internal bool IsIn => RequestTypeByte >= 0x80;

    public byte[] ToBytes() =>
        [RequestTypeByte, Request, (byte)Value, (byte)(Value >> 8), (byte)Index, (byte)(Index >> 8), (byte)Length, (byte)(Length >> 8)];

    public override string ToString() => $"{RequestTypeByte:X2} {Request:X2} {Value:X4} {Index:X4} {Length:X4}";

    internal static SetupPacket FromBytes(byte[] bytes, int at)
    {
        ushort Word(int offset) => (ushort)(bytes[at + offset] | (bytes[at + offset + 1] << 8));
        return new(bytes[at], bytes[at + 1], Word(2), Word(4), Word(6));
    }
}
