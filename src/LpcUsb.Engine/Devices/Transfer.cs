using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>What one read, write or control request moved, and how it ended.</summary>
public sealed class Transfer
{
    internal Transfer(UsbDevice device, byte endpoint, byte[] data, UsbdStatus status, long sequence, long completedAt)
    {
        Device = device;
        Endpoint = endpoint;
        Data = data;
        Length = data.Length;
        UsbdStatus = status;
        Sequence = sequence;
        CompletedAt = completedAt;
    }

    /// <summary>The bytes that moved, also when the transfer failed. Empty for a failed write of several arrays or of a file.</summary>
    public byte[] Data { get; }

    /// <summary>How many bytes moved.</summary>
    public long Length { get; internal init; }

    public TransferStatus Status => UsbdStatus.ToTransferStatus();

    public UsbdStatus UsbdStatus { get; }

    public UsbDevice Device { get; }

    /// <summary>The address with its direction bit; 0x00 or 0x80 for a control transfer.</summary>
    public byte Endpoint { get; }

    /// <summary>Counts this endpoint's transfers from 0.</summary>
    public long Sequence { get; }

    /// <summary>When the host learned of the last byte, in local time.</summary>
    public DateTime Timestamp => Clock.ToUtc(CompletedAt).ToLocalTime();

    /// <summary><see cref="Timestamp"/> as ISO 8601 text, whose fraction of a second Export-Csv keeps.</summary>
    public string Time => Timestamp.Exact();

    /// <summary><see cref="Data"/> as text, which Export-Csv keeps and -Data takes.</summary>
    public string Hex => Text.Hex.Format(Data);

    /// <summary>A reading of <see cref="Clock"/>.</summary>
    internal long CompletedAt { get; }

    public override string ToString() => Text.Hex.Summarize($"0x{Endpoint:X2} {Status}", Data);
}
