using LpcUsb.Urbs;

namespace LpcUsb.Devices.Writing;

/// <summary>
/// What a job on an isochronous pipe has besides: its packets, and what befell them. Its state is under the pipe's gate.
/// </summary>
internal sealed class PacketRun(int packetLength)
{
    /// <summary>Each message is cut into packets of this length, and a shorter last one.</summary>
    public int PacketLength => packetLength;

    public long Queued { get; set; }

    public long Submitted { get; set; }

    public long Returned { get; set; }

    /// <summary>While its writer may add messages, those that it has may wait for company.</summary>
    public bool ExpectsMore { get; set; }

    /// <summary>Not null while packets are gathered for a start.</summary>
    public Timer? Hold { get; set; }

    /// <summary>Whether an empty queue before the next URB is an underrun.</summary>
    public bool IsStreaming { get; set; }

    public bool HasUnderrun { get; set; }

    /// <summary>The status of the first packet that failed.</summary>
    public UsbdStatus Fault { get; set; }

    /// <summary>The bytes of the packets that failed.</summary>
    public long BytesLost { get; set; }

    /// <summary>If not null, it gets a transfer for each packet that had its interval.</summary>
    public List<Transfer>? Served { get; init; }
}
