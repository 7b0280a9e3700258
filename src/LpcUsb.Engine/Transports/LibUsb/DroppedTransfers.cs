namespace LpcUsb.Transports.LibUsb;

/// <summary>
/// With WinUSB, libusb submits an isochronous transfer again if it failed. If that is refused too, as it is after an unplug, libusb
/// drops the transfer and never calls back. This tells such a transfer from one that is still to come.
/// </summary>
internal static unsafe class DroppedTransfers
{
    // No values of enum libusb_transfer_status and enum libusb_transfer_type.
    private const int NotEnded = -1;
    private const byte NoType = 0xFF;

    /// <summary>Before each submission.</summary>
    public static void Prepare(LibUsbTransfer* transfer) => transfer->Status = NotEnded;

    /// <summary>libusb writes the status just before it calls back or submits again.</summary>
    public static bool HasEndedOnce(LibUsbTransfer* transfer) => transfer->Status != NotEnded;

    /// <summary>Hold libusb's event lock, so that the transfer is not just being completed.</summary>
    public static bool IsWithLibUsb(LibUsbApi api, LibUsbTransfer* transfer)
    {
        // Only a submit tells, by answering Busy. With no type, one that gets further is refused before it reaches the device.
        var type = transfer->Type;
        transfer->Type = NoType;
        var answer = (LibUsbError)api.SubmitTransfer(transfer);
        transfer->Type = type;
        return answer == LibUsbError.Busy;
    }
}
