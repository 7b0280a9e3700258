using LpcUsb.Descriptors;
using LpcUsb.Serial;
using LpcUsb.Tracing;
using LpcUsb.Urbs;

namespace LpcUsb.Comparing;

/// <summary>Tells which of one device's transfers say nothing, so that their number depends on timing alone.</summary>
internal sealed class IdlePolls
{
    private const int FtdiStatusSize = 2;

    // By endpoint: how its last read failed, and the modem's status with which an FTDI chip's last read began.
    private readonly Dictionary<byte, TransferStatus> failures = [];
    private readonly Dictionary<byte, ushort> modems = [];

    /// <summary>It must see every transfer, in the order of their ends.</summary>
    public bool IsIdle(TraceTransfer transfer)
    {
        if (transfer.TransferType is null && transfer.Last.Function == UrbFunction.AbortPipe)
        {
            return true;
        }

        if (transfer.TransferType is null or TransferType.Control || transfer.Direction == Direction.Out)
        {
            failures.Clear();
            return false;
        }

        if (transfer.Length > 0 || transfer.Data.Length > 0)
        {
            failures.Remove(transfer.Endpoint);
            return RepeatsModemStatus(transfer);
        }

        if (transfer.Status is TransferStatus.Success or TransferStatus.Pending or TransferStatus.Cancelled or TransferStatus.Timeout)
        {
            return true;
        }

        // A stall or an unplug ends every read that is queued, however many those are.
        var repeats = failures.TryGetValue(transfer.Endpoint, out var earlier) && earlier == transfer.Status;
        failures[transfer.Endpoint] = transfer.Status;
        return repeats;
    }

    // Such a chip answers every poll, if only with its status.
    private bool RepeatsModemStatus(TraceTransfer transfer)
    {
        if (transfer is not { TransferType: TransferType.Bulk, Length: FtdiStatusSize, Data.Length: FtdiStatusSize }
            || !Ftdi.IsSerialChip(transfer.VendorId ?? 0, transfer.ProductId ?? 0))
        {
            return false;
        }

        var status = transfer.Data.WordAt(0);
        var repeats = modems.TryGetValue(transfer.Endpoint, out var earlier) && earlier == status;
        modems[transfer.Endpoint] = status;
        return repeats;
    }
}
