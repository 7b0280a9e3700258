using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>A submission and its completion. A capture begins and ends somewhere, so either half may be missing.</summary>
/// <remarks>Of an isochronous URB it is one packet, which shares its number and its times with the others.</remarks>
public sealed class TraceTransfer
{
    private readonly TraceRecord? submission;
    private readonly TraceRecord? completion;
    private readonly TraceRecord first;
    private readonly Part? part;

    /// <summary><paramref name="staged"/> is the data that came in a packet of its own.</summary>
    internal TraceTransfer(TraceRecord first, byte[]? staged, TraceRecord? completion)
    {
        this.first = first;
        this.completion = completion;
        submission = first.Stage == TraceStage.Submission ? first : null;
        Endpoint = Setup is { } setup ? (byte)((first.Endpoint & 0x7F) | (setup.RequestTypeByte & 0x80)) : first.Endpoint;

        // macOS may keep what was sent until the completion.
        var isLate = Direction == Direction.In || (first.Data.Length == 0 && completion?.LinkType == LinkTypes.Darwin);
        Data = staged ?? (isLate ? completion ?? first : first).Data;
    }

    /// <summary>One packet of an isochronous <paramref name="urb"/>.</summary>
    internal TraceTransfer(
        TraceTransfer urb, int index, byte[] data, long length, long? requested, TransferStatus status, int? nativeStatus)
        : this(urb.first, data, urb.completion) => part = new(index, length, requested, status, nativeStatus);

    /// <summary>The number of its first packet, as Wireshark shows it.</summary>
    public long Number => first.Number;

    /// <summary>Which packet of its isochronous URB it is, from 0; null for anything else.</summary>
    public int? PacketIndex => part?.Index;

    /// <summary>When it ended, in local time; if it is pending, when it began.</summary>
    public DateTime Timestamp => Last.Timestamp;

    /// <summary>From submission to completion; null if either is missing.</summary>
    public TimeSpan? Duration =>
        submission is null || completion is null ? null : TimeSpan.FromTicks(completion.UtcTicks - submission.UtcTicks);

    public int Bus => first.Bus;

    public int DeviceAddress => first.DeviceAddress;

    /// <inheritdoc cref="TraceRecord.VendorId"/>
    public ushort? VendorId => Last.VendorId;

    /// <inheritdoc cref="TraceRecord.VendorId"/>
    public ushort? ProductId => Last.ProductId;

    /// <summary>The address with its direction bit; 0x00 or 0x80 for a control transfer.</summary>
    public byte Endpoint { get; }

    public Direction Direction => Endpoint >= 0x80 ? Direction.In : Direction.Out;

    /// <inheritdoc cref="TraceRecord.TransferType"/>
    public TransferType? TransferType => first.TransferType;

    /// <summary>For a control transfer whose submission was captured.</summary>
    public SetupPacket? Setup => first.Setup;

    /// <summary>The setup packet in words, such as "GET_DESCRIPTOR Device"; or what Windows did to a pipe.</summary>
    public string? Request => Setup is { } setup ? RequestNames.Describe(setup, first.Device)
        : TransferType is null ? first.Function?.ToString() : null;

    /// <summary>What the host offered to an OUT endpoint or got from an IN endpoint, as far as it was captured.</summary>
    public byte[] Data { get; }

    /// <summary>How many bytes moved.</summary>
    public long Length => part is not null ? part.Length
        : first.LinkType != LinkTypes.UsbPcap ? (completion is { IsCompletion: true } ? completion.Length : 0)
        : Math.Max(Data.Length, (Direction == Direction.In ? Last : first).Length);

    /// <summary>Null where the capture does not tell.</summary>
    public long? RequestedLength => part is not null ? part.RequestedLength
        : Setup?.Length ?? (Direction == Direction.In && HidesReadLengths ? null : submission?.Length);

    /// <summary>The capture holds less of the data than there was.</summary>
    public bool IsTruncated => (TransferType != Descriptors.TransferType.Isochronous || part is not null)
        && !LinkTypes.IsWire(first.LinkType)
        && Data.Length < (Direction == Direction.In ? Length : RequestedLength ?? Length);

    /// <summary>Pending if the capture has no completion for it.</summary>
    public TransferStatus Status => part?.Status ?? completion?.Status ?? TransferStatus.Pending;

    /// <inheritdoc cref="TraceRecord.NativeStatus"/>
    public int? NativeStatus => part?.NativeStatus ?? completion?.NativeStatus;

    /// <summary><see cref="Timestamp"/> as ISO 8601 text, whose fraction of a second Export-Csv keeps.</summary>
    public string Time => Timestamp.Exact();

    /// <summary><see cref="Data"/> as text, which Export-Csv keeps and -Data takes.</summary>
    public string Hex => Text.Hex.Format(Data);

    internal bool HasSubmission => submission is not null;

    internal TraceRecord? Submission => submission;

    internal TraceRecord? Completion => completion;

    internal TraceRecord Last => completion ?? first;

    private bool HidesReadLengths => first.LinkType == LinkTypes.UsbPcap || LinkTypes.IsWire(first.LinkType);

    public override string ToString() =>
        Text.Hex.Summarize($"#{Number} {Bus}.{DeviceAddress} {Request ?? $"0x{Endpoint:X2}"} {Status}", Data);

    private sealed record Part(int Index, long Length, long? RequestedLength, TransferStatus Status, int? NativeStatus);
}
