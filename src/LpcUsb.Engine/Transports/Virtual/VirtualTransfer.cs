using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Tracing;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>Something that the host sent to a virtual device: the data of an OUT endpoint, or a control request.</summary>
public sealed class VirtualTransfer
{
    private readonly long arrivedAt = Clock.Now;

    internal VirtualTransfer(string deviceId, long sequence, byte endpoint, TransferType type, SetupPacket? setup, byte[] data)
    {
        DeviceId = deviceId;
        Sequence = sequence;
        Endpoint = endpoint;
        TransferType = type;
        Setup = setup;
        Data = data;
    }

    public string DeviceId { get; }

    /// <summary>Counts the device's OUT transfers and control requests from 0, the standard ones included.</summary>
    public long Sequence { get; }

    /// <summary>The address with its direction bit; 0x00 or 0x80 for a control request.</summary>
    public byte Endpoint { get; }

    public TransferType TransferType { get; }

    /// <summary>Null but for a control request.</summary>
    public SetupPacket? Setup { get; }

    /// <summary>The setup packet in words.</summary>
    public string? Request => Setup is { } setup ? RequestNames.Describe(setup) : null;

    /// <summary>All that the host offered, also if the device did not take it.</summary>
    public byte[] Data { get; }

    public int Length => Data.Length;

    /// <summary>How the transfer ended for the host.</summary>
    public TransferStatus Status { get; internal set; } = TransferStatus.Pending;

    /// <summary>A scripted response or the recording had an answer to it.</summary>
    public bool IsMatched { get; internal set; }

    /// <summary>In local time.</summary>
    public DateTime Timestamp => Clock.ToUtc(arrivedAt).ToLocalTime();

    /// <summary><see cref="Timestamp"/> as ISO 8601 text, whose fraction of a second Export-Csv keeps.</summary>
    public string Time => Timestamp.Exact();

    /// <summary><see cref="Data"/> as text, which Export-Csv keeps and -Data takes.</summary>
    public string Hex => Text.Hex.Format(Data);

    internal bool IsStandard => Setup is { Type: RequestType.Standard };

    public override string ToString() => Text.Hex.Summarize($"{Request ?? $"0x{Endpoint:X2}"} {Status}", Data);
}
