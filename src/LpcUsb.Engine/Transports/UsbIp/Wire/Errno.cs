using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp.Wire;

/// <summary>A status on the wire is a negative Linux errno, whatever system either end runs.</summary>
internal static class Errno
{
    /// <summary>EREMOTEIO: a short read that the submitter had called an error.</summary>
    public const int ShortRead = -121;

    // Each direction takes the first row that matches.
    private static readonly (int Code, UsbdStatus Status)[] Table =
    [
        (0, UsbdStatus.Success),
        (ShortRead, UsbdStatus.Success),
        (-104, UsbdStatus.Cancelled), // ECONNRESET
        (-2, UsbdStatus.Cancelled), // ENOENT
        (-32, UsbdStatus.Stall), // EPIPE
        (-32, UsbdStatus.EndpointHalted),
        (-75, UsbdStatus.DataOverrun), // EOVERFLOW
        (-108, UsbdStatus.DeviceGone), // ESHUTDOWN
        (-19, UsbdStatus.DeviceGone), // ENODEV
        (-71, UsbdStatus.NotResponding), // EPROTO
        (-84, UsbdStatus.NotResponding), // EILSEQ
        (-62, UsbdStatus.NotResponding), // ETIME
        (-110, UsbdStatus.Timeout), // ETIMEDOUT
        (-18, UsbdStatus.NotAccessed), // EXDEV
        (-28, UsbdStatus.NoBandwidth), // ENOSPC
        (-16, UsbdStatus.Busy), // EBUSY
        (-12, UsbdStatus.InsufficientResources), // ENOMEM
        (-22, UsbdStatus.InvalidParameter), // EINVAL
        (-6, UsbdStatus.InvalidPipeHandle), // ENXIO
        (-95, UsbdStatus.NotSupported), // EOPNOTSUPP
        (-5, UsbdStatus.RequestFailed), // EIO
    ];

    public static UsbdStatus ToStatus(int code)
    {
        foreach (var row in Table)
        {
            if (row.Code == code)
            {
                return row.Status;
            }
        }

        return UsbdStatus.RequestFailed;
    }

    public static int From(UsbdStatus status)
    {
        foreach (var row in Table)
        {
            if (row.Status == status)
            {
                return row.Code;
            }
        }

        return From(UsbdStatus.RequestFailed);
    }
}
