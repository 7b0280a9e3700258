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
        var framing = shape.Frame?.Framing;
        if (read.End == ReadEnd.LacksDelimiter)
        {
            detail = new(UsbError.LimitExceeded,
                $"{pipe.Name} sent more than {shape.Length - framing!.DelimiterRoom} bytes without the delimiter. "
                + "Check -Until, or raise -Length.");
        }
        else if (shape.HasDelimiter && read is { Length: > 0, Status: UsbdStatus.Timeout })
        {
            detail = NoDelimiterInTime(pipe, framing!.Delimiters, timer);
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

    private static UsbException NoDelimiterInTime(InPipe pipe, byte[][] delimiters, ReadTimer timer)
    {
        var milliseconds = timer.TimeoutMilliseconds;
        var time = timer.IsChatter
            ? $"within {Framing.TimeoutsPerLine} timeouts of {milliseconds} ms"
            : $"and was silent for {milliseconds} ms";
        var wanted = string.Join(" or ", delimiters.Select(delimiter => Hex.Format(delimiter)));
        var hint = delimiters[0][0] is (byte)'\\' or (byte)'`' ? "A line end is written \"`n\" or \"`r\", in double quotes. " : "";
        return new(UsbError.Timeout, $"{pipe.Name} did not send the delimiter ({wanted}) {time}. {hint}"
            + "Check what ends the device's lines, or raise -TimeoutMilliseconds.");
    }
}
