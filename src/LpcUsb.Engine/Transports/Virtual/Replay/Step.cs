using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>One recorded transfer, reduced to what a replay needs.</summary>
/// <param name="Number">
/// Its place in the capture: the packet that ended it. A read that overlaps a request therefore does not depend on it.
/// </param>
/// <param name="Endpoint">0 for a control request.</param>
/// <param name="Data">What the host sent, or what it got.</param>
/// <param name="Status">How it ended.</param>
internal sealed record Step(long Number, byte Endpoint, byte[] Data, UsbdStatus Status)
{
    /// <summary>The packet that holds its data, by which an endpoint's steps are ordered.</summary>
    public long Packet { get; init; } = Number;

    public TransferType Type { get; init; }

    public SetupPacket? Setup { get; init; }

    /// <summary>For a request: the size of its data, of which the capture may hold less, and how much of it the device took.</summary>
    public (long Offered, int Accepted) Length { get; init; }

    /// <summary>A read was filled, so the device may have had more for a longer one.</summary>
    public bool IsFull { get; init; }

    /// <summary>For a read that timed out, how long the host waited.</summary>
    public TimeSpan Wait { get; init; }

    /// <summary>A request that a replay may leave out.</summary>
    public bool IsOptional { get; init; }

    /// <inheritdoc cref="Urb.IsThroughSerialDriver"/>
    public bool IsThroughSerialDriver { get; init; }

    public bool IsRequest => Endpoint < 0x80;

    /// <summary>An isochronous packet that the host sent. It is checked if it comes, but nothing is an answer to it.</summary>
    public bool IsStreamed => Type == TransferType.Isochronous;
}
