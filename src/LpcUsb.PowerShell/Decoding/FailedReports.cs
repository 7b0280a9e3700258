using LpcUsb.Urbs;

namespace LpcUsb.Commands;

/// <summary>Picks out the transfers that delivered no report. A capture holds what the host offered, taken or not.</summary>
internal sealed class FailedReports
{
    private long count;

    /// <summary>Null if none of them held data.</summary>
    public string? Warning => count == 0 ? null
        : (count == 1 ? "1 report is passed over, because its transfer" : $"{count} reports are passed over, because their transfers")
            + " failed. Look at the Status of the transfers; to decode one all the same, give its Hex and the -Descriptor.";

    /// <summary>Whether to leave a transfer out. One whose end was not captured counts as delivered.</summary>
    public bool PassOver(byte endpoint, TransferStatus status, byte[] data)
    {
        if (status is TransferStatus.Success or TransferStatus.Pending)
        {
            return false;
        }

        // What an IN pipe brought before it failed did arrive. If it brought nothing, that is no zero-length packet.
        if (endpoint > 0x80 || data.Length == 0)
        {
            return data.Length == 0;
        }

        count++;
        return true;
    }
}
