using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Wmi;

/// <summary>Where the bytes of a user's block come from, and where writes go. One of the first six properties is set.</summary>
internal sealed record BlockSource
{
    /// <summary>The vendor IN request that reads the block.</summary>
    public byte? Request { get; init; }

    /// <summary>The endpoint whose latest report is the block.</summary>
    public byte? Endpoint { get; init; }

    /// <summary>The id of the HID feature report that is the block; 0 where reports have none.</summary>
    public byte? FeatureReport { get; init; }

    /// <summary>The request on the pipes whose reply is the block.</summary>
    public PipeCommands? Pipes { get; init; }

    /// <summary>The messages of a protocol that carry the block. With <see cref="Endpoint"/>, it is the latest of them there.</summary>
    public BlockMessages? Messages { get; init; }

    /// <summary>The reports of a HID interface, which together are the block.</summary>
    public HidMapping? Hid { get; init; }

    /// <summary>The vendor OUT request that takes the whole block back.</summary>
    public byte? WriteRequest { get; init; }

    public RequestRecipient Recipient { get; init; }

    public ushort Value { get; init; }

    public ushort Index { get; init; }

    /// <summary>How many bytes the request asks for; null for as many as the properties need.</summary>
    public int? Length { get; init; }

    /// <summary>The first byte of the endpoint's reports that count.</summary>
    public byte? ReportId { get; init; }

    public bool SendsEvents { get; init; }

    /// <summary>The HID interface of the reports; null for the only one.</summary>
    public byte? Interface { get; init; }

    /// <summary>How many bytes lie before a layout; null if the user has not said.</summary>
    public int? Offset { get; init; }

    /// <summary>How many bytes at the start only say which report or reply this is.</summary>
    public int HeaderLength => Pipes?.Reply.Length ?? (ReportId is not null || FeatureReport > 0 ? 1 : 0);

    public bool TakesWholeBlock => WriteRequest is not null || FeatureReport is not null || Pipes?.WriteCommand is not null
        || Messages?.Write is not null;

    public SetupPacket Setup(Direction direction, byte request, int length) =>
        new(direction, RequestType.Vendor, Recipient, request, Value, Index, (ushort)length);

    public override string ToString() => Request is { } request ? $"Request 0x{request:X2}"
        : Hid is not null ? "HID reports"
        : FeatureReport is { } id ? $"Feature {id}"
        : Messages is { } messages ? $"Message {(messages.Command?.Type ?? messages.Carrier).Name}"
        : Pipes is { } pipes ? $"Command {Hex.Format(pipes.Command, 8)}"
        : $"Endpoint 0x{Endpoint:X2}";
}

/// <summary>The requests that read and write a block on a pair of pipes.</summary>
internal sealed record PipeCommands(byte[] Command)
{
    /// <summary>What the reply to <see cref="Command"/> must begin with.</summary>
    public byte[] Reply { get; init; } = [];

    /// <summary>What goes before the block's bytes, in place of the reply's header, to write them.</summary>
    public byte[]? WriteCommand { get; init; }

    /// <summary>What the reply to a write must begin with; null if the device sends none.</summary>
    public byte[]? WriteReply { get; init; } = [];

    public byte? OutEndpoint { get; init; }

    public byte? InEndpoint { get; init; }
}
