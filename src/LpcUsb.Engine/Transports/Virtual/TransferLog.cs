using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>The latest transfers that the host sent to a device. Used under the device's lock.</summary>
internal sealed class TransferLog
{
    public const int MostTransfers = 10_000, MostBytes = 16 << 20;

    private readonly Queue<VirtualTransfer> transfers = [];
    private long sequence;
    private long bytes;

    /// <summary>Oldest first.</summary>
    public IEnumerable<VirtualTransfer> Transfers => transfers;

    /// <summary>It outlasts <see cref="Clear"/>, and may be read without the lock.</summary>
    public VirtualTransfer? Latest { get; private set; }

    /// <summary>How many have been forgotten to make room since the log was last cleared.</summary>
    public long Dropped { get; private set; }

    /// <summary>Of an isochronous URB, each <paramref name="packet"/> is added by itself.</summary>
    public VirtualTransfer Add(string deviceId, Urb urb, ArraySegment<byte>? packet = null)
    {
        var data = urb.IsIn ? [] : urb.Buffer.Slice(packet?.Offset ?? urb.Offset, packet?.Count ?? urb.Length);
        var transfer = urb.TransferType == TransferType.Control
            ? new VirtualTransfer(deviceId, sequence++, (byte)(urb.Setup.RequestTypeByte & 0x80), urb.TransferType, urb.Setup, data)
            : new VirtualTransfer(deviceId, sequence++, urb.Endpoint, urb.TransferType, null, data);
        bytes += data.Length;
        while (transfers.Count >= MostTransfers || (bytes > MostBytes && transfers.Count > 0))
        {
            bytes -= transfers.Dequeue().Length;
            Dropped++;
        }

        transfers.Enqueue(transfer);
        Latest = transfer;
        return transfer;
    }

    public void Clear()
    {
        transfers.Clear();
        bytes = 0;
        Dropped = 0;
    }
}
