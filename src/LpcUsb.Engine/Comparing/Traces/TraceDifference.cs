using LpcUsb.Tracing;

namespace LpcUsb.Comparing;

/// <summary>
/// A place where two captures part: a changed exchange, or a run of transfers that only one has. Its path and values are those of
/// the first of its <see cref="Fields"/>.
/// </summary>
public sealed class TraceDifference : ValueDifference
{
    internal TraceDifference(IReadOnlyList<ValueDifference> fields)
        : base(fields[0].Path, fields[0].ReferenceValue, fields[0].DifferenceValue) => Fields = fields;

    /// <summary>Everything that differs here, for the request and for its reply.</summary>
    public IReadOnlyList<ValueDifference> Fields { get; }

    /// <summary>That of its first transfer; 0x00 or 0x80 for a control transfer.</summary>
    public byte Endpoint { get; internal init; }

    /// <summary>
    /// The packet's number in Wireshark. Where the capture has no transfer of its own, that of its next one; null at its end.
    /// </summary>
    public long? ReferenceNumber { get; internal init; }

    /// <inheritdoc cref="ReferenceNumber"/>
    public long? DifferenceNumber { get; internal init; }

    /// <summary>How many transfers or messages of this capture it stands for.</summary>
    public long ReferenceCount { get; internal init; }

    /// <inheritdoc cref="ReferenceCount"/>
    public long DifferenceCount { get; internal init; }

    /// <summary>The first of those transfers. A message has the one that completed it.</summary>
    public IReadOnlyList<TraceTransfer> ReferenceTransfers { get; internal init; } = [];

    /// <inheritdoc cref="ReferenceTransfers"/>
    public IReadOnlyList<TraceTransfer> DifferenceTransfers { get; internal init; } = [];

    /// <summary>The file that was compared with the reference.</summary>
    public string DifferenceSource { get; internal init; } = "";
}
