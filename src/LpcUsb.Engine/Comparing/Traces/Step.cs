using LpcUsb.Descriptors;
using LpcUsb.Messages;
using LpcUsb.Tracing;
using LpcUsb.Traffic;
using LpcUsb.Urbs;

namespace LpcUsb.Comparing;

/// <summary>A transfer or a message, reduced to what does not depend on timing.</summary>
internal sealed class Step
{
    private readonly int shape;

    /// <summary><paramref name="content"/> is what is compared of its bytes.</summary>
    public Step(TrafficItem item, Lane lane, byte[] content, bool isSerialNumber = false)
    {
        Item = item;
        Lane = lane;
        Content = content;
        IsSerialNumber = isSerialNumber;
        var transfer = item.Transfer;
        var isWhole = item.Message is not null || isSerialNumber;
        Status = item.Message is null ? StatusOf(transfer) : TransferStatus.Success;
        Length = isWhole ? content.Length : LengthOf(transfer);
        Setup = isWhole && transfer.Setup is { } setup ? setup with { Length = 0 } : transfer.Setup;
        Function = transfer.TransferType is null ? (int?)transfer.Last.Function ?? 0 : -1;
        shape = transfer.Endpoint | ((int)Status << 8) | (item.Message is null ? 0 : 1 << 16);
        Hash = HashOf(content, ((ulong)(uint)Setup.GetHashCode() << 32) | (uint)shape);
    }

    public TrafficItem Item { get; }

    public Lane Lane { get; }

    public byte[] Content { get; }

    /// <summary>It tells which unit the device is, so its text is no content.</summary>
    public bool IsSerialNumber { get; }

    public TransferStatus Status { get; }

    /// <summary>More than <see cref="Content"/> has, if the capture holds only a part.</summary>
    public long Length { get; }

    public SetupPacket? Setup { get; }

    /// <summary>What Windows did to a pipe; -1 for a transfer.</summary>
    public int Function { get; }

    public ulong Hash { get; }

    /// <summary>About how many bytes of data it keeps in memory.</summary>
    public long Size => Transfer.Data.Length + (Message is null ? 0 : 2L * Content.Length);

    public TraceTransfer Transfer => Item.Transfer;

    public Message? Message => Item.Message;

    /// <summary>It stands for all the traffic of a device that the other capture lacks.</summary>
    public SurveyedDevice? LoneDevice { get; init; }

    /// <summary>Its place among the steps of its capture.</summary>
    public long Index { get; set; }

    /// <summary>For a reply, how many requests its device had before it; for a request, how many replies.</summary>
    public long Others { get; set; }

    /// <summary>It has been matched, or is in a difference.</summary>
    public bool IsSettled { get; set; }

    /// <summary>It trusts the hash, which is enough to choose an alignment.</summary>
    public bool IsSame(Step other)
    {
        var areWhole = Length == Content.Length && other.Length == other.Content.Length;
        return (areWhole ? Hash == other.Hash : FirstMismatch(Content, other.Content) is null)
            && shape == other.shape && Length == other.Length && Function == other.Function && Setup == other.Setup
            && Message?.Type == other.Message?.Type;
    }

    public bool IsExactly(Step other) => IsSame(other) && FirstMismatch(Content, other.Content) is null;

    /// <summary>Within the bytes that both have.</summary>
    public static int? FirstMismatch(byte[] first, byte[] second)
    {
        var count = Math.Min(first.Length, second.Length);
        for (var at = 0; at < count; at++)
        {
            if (first[at] != second[at])
            {
                return at;
            }
        }

        return null;
    }

    private static long LengthOf(TraceTransfer transfer)
    {
        if (!transfer.IsTruncated)
        {
            return transfer.Data.Length;
        }

        return transfer.Direction == Direction.In ? transfer.Length : transfer.RequestedLength ?? transfer.Length;
    }

    private static TransferStatus StatusOf(TraceTransfer transfer)
    {
        var isRead = transfer is { Direction: Direction.In, TransferType: not (TransferType.Control or null) };
        return transfer.Status switch
        {
            // What a read brought counts, and not how its host stopped waiting for more.
            TransferStatus.Pending or TransferStatus.Cancelled or TransferStatus.Timeout when isRead => TransferStatus.Success,

            // Libraries time out by cancelling.
            TransferStatus.Cancelled => TransferStatus.Timeout,
            var status => status,
        };
    }

    private static ulong HashOf(byte[] bytes, ulong hash)
    {
        const ulong odd = 0x9E3779B97F4A7C15;
        var at = 0;
        for (; at + sizeof(ulong) <= bytes.Length; at += sizeof(ulong))
        {
            hash = (hash ^ (hash >> 29) ^ BitConverter.ToUInt64(bytes, at)) * odd;
        }

        for (; at < bytes.Length; at++)
        {
            hash = (hash ^ (hash >> 29) ^ bytes[at]) * odd;
        }

        return hash;
    }
}
