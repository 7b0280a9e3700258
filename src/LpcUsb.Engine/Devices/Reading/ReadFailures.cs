using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>Explains a failed read.</summary>
internal static class ReadFailures
{
    /// <summary><paramref name="detail"/> is the transport's own account, if it gave one.</summary>
    public static UsbException Explain(
        InPipe pipe, ReadShape shape, in NextRead read, Transfer transfer, UsbException? detail, ReadTimer timer)
    {
        var delimiter = shape.Frame?.Framing.Delimiter ?? [];
        if (read.End == ReadEnd.LacksDelimiter)
        {
            detail = new(UsbError.LimitExceeded,
                $"{pipe.Name} sent more than {shape.Length - delimiter.Length} bytes without the delimiter. "
                + "Check -Until, or raise -Length.");
        }
        else if (shape.HasDelimiter && read is { Length: > 0, Status: UsbdStatus.Timeout })
        {
            detail = NoDelimiterInTime(pipe, delimiter, timer);
        }

        return TransferFailures.ForPipe(pipe.Session, transfer, detail, timer.TimeoutMilliseconds, DescribeArrived(shape, read.Length));
    }

    private static string DescribeArrived(ReadShape shape, int length)
    {
        if (length == 0)
        {
            return "";
        }

        return shape.HasDelimiter
            ? $"The {length} bytes that had arrived were given first."
            : $"{length} of {shape.Length} bytes had arrived.";
    }

    private static UsbException NoDelimiterInTime(InPipe pipe, byte[] delimiter, ReadTimer timer)
    {
        var milliseconds = timer.TimeoutMilliseconds;
        var time = timer.IsChatter
            ? $"within {Framing.TimeoutsPerLine} timeouts of {milliseconds} ms"
            : $"and was silent for {milliseconds} ms";
        var hint = delimiter[0] is (byte)'\\' or (byte)'`' ? "A line end is written \"`n\" or \"`r\", in double quotes. " : "";
        return new(UsbError.Timeout, $"{pipe.Name} did not send the delimiter ({Hex.Format(delimiter)}) {time}. {hint}"
            + "Check what ends the device's lines, or raise -TimeoutMilliseconds.");
    }
}
