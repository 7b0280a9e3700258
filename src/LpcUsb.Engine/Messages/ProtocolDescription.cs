namespace LpcUsb.Messages;

/// <summary>How messages are told apart on the wire.</summary>
internal enum MessageFraming
{
    /// <summary>Back to back, each as long as its header says.</summary>
    Length,

    /// <summary>One in each transfer or HID report.</summary>
    Transfer,
    Cobs,
    Slip,
}

/// <summary>What a length counts beside the body.</summary>
[Flags]
internal enum LengthParts
{
    Body = 0,
    Header = 1,

    /// <summary>The part of the header that follows the length.</summary>
    RestOfHeader = 2,
    Checksum = 4,
}

/// <summary>A message as a user lists it.</summary>
/// <param name="Opcode">The name of a constant, or a number.</param>
/// <param name="Bodies">One for both directions, or the request's and the reply's. Each is as a header is given, or null.</param>
internal sealed record MessageDescription(string Opcode, IReadOnlyList<object?> Bodies);

/// <summary>A protocol as a user describes it. A member is given as names, of which each header takes the first that it has.</summary>
internal sealed record ProtocolDescription
{
    /// <summary>The name of a structure, the members of one, or a layout.</summary>
    public required object Header { get; init; }

    public object? ReplyHeader { get; init; }

    public IReadOnlyList<string> Opcode { get; init; } = [];

    public IReadOnlyList<string> Length { get; init; } = [];

    public IReadOnlyList<string> Sequence { get; init; } = [];

    /// <summary>By member: a value, the name of a constant, or ~ and another member; or one such for each direction.</summary>
    public IReadOnlyList<KeyValuePair<string, object?>> Constants { get; init; } = [];

    public IReadOnlyList<MessageDescription> Messages { get; init; } = [];

    public IReadOnlyList<string> Events { get; init; } = [];

    public LengthParts LengthCounts { get; init; }

    public Checksum? Checksum { get; init; }

    /// <summary>Null takes the header's byte order.</summary>
    public bool? IsChecksumBigEndian { get; init; }

    /// <summary>The first member that the checksum covers, or Body.</summary>
    public string? ChecksumFrom { get; init; }

    /// <summary>The member of the header that holds the checksum, if that does not follow the body.</summary>
    public string? ChecksumMember { get; init; }

    /// <summary>Null goes by whether there is a length.</summary>
    public MessageFraming? Framing { get; init; }

    /// <summary>A message is filled with zeros to a multiple of this.</summary>
    public int Alignment { get; init; } = 1;

    /// <summary>Of a whole message.</summary>
    public int MaximumLength { get; init; } = Packets.PacketLayout.MostBytes;

    /// <summary>The HID report that carries requests, and the one that carries replies; one for both; or none.</summary>
    public IReadOnlyList<byte> ReportIds { get; init; } = [];

    public bool SendsZeroLengthPacket { get; init; }
}
