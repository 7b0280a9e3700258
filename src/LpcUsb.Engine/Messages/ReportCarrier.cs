using LpcUsb.Descriptors;
using LpcUsb.Hid;

namespace LpcUsb.Messages;

/// <summary>The HID report that carries one direction's messages.</summary>
/// <param name="Id">0 where reports have none.</param>
/// <param name="Room">Its length without the id; null if that is not known.</param>
internal sealed record ReportCarrier(byte Id, int? Room)
{
    /// <summary>Null if the messages are in no reports, or nothing is known of those.</summary>
    /// <exception cref="UsbException">InvalidData: several reports could be meant.</exception>
    public static ReportCarrier? For(MessageFormat format, ReportDescriptor? descriptor)
    {
        var type = format.Direction == Direction.Out ? ReportType.Output : ReportType.Input;
        var reports = descriptor?.Reports.Where(report => report.Type == type).ToList() ?? [];
        if (reports.Count == 0)
        {
            return format.ReportId is { } given ? new(given, null) : null;
        }

        var chosen = reports.Count == 1 ? reports[0] : reports.Find(report => report.Id == format.ReportId);
        return chosen is not null ? new(chosen.Id, chosen.Length) : throw new UsbException(UsbError.InvalidData,
            $"The device has several {type.ToString().ToLowerInvariant()} reports, "
            + $"with the ids {string.Join(", ", reports.Select(report => report.Id))}. "
            + "Say which carry messages with New-LpcProtocol -ReportId: one id, or that of requests and that of replies.");
    }

    /// <summary>Before anything is sent, since <see cref="For"/> takes an interface's only report whatever its id.</summary>
    /// <exception cref="UsbException">InvalidData.</exception>
    public static void RequireGivenId(MessageFormat format, ReportDescriptor? descriptor)
    {
        var ids = descriptor?.Reports.Select(report => report.Id).Distinct().ToList() ?? [];
        if (format.ReportId is { } id && ids.Count > 0 && !ids.Contains(id))
        {
            throw new UsbException(UsbError.InvalidData,
                $"The interface has no report with the id {id}, but only {string.Join(", ", ids)}. Correct New-LpcProtocol -ReportId.");
        }
    }

    /// <summary>Where a message's bytes begin in this report; null if it is another report.</summary>
    public int? StartIn(byte[] report)
    {
        if (Id == 0)
        {
            return 0;
        }

        return report.ByteAt(0) == Id ? 1 : null;
    }

    /// <summary>The reports that carry these bytes, with their id and their padding.</summary>
    /// <exception cref="UsbException">They need several, and the framing cannot join those.</exception>
    public List<byte[]> Wrap(byte[] framed, MessageFormat format)
    {
        var room = Math.Max(1, Room ?? framed.Length);
        if (framed.Length > room && format.Framing == MessageFraming.Transfer)
        {
            throw new UsbException(UsbError.InvalidData, $"The message has {framed.Length} bytes, and its HID report holds {room}. "
                + "Send it in parts; or if the firmware joins reports, name the header's length with New-LpcProtocol -Length.");
        }

        var reports = new List<byte[]>();
        var start = Id == 0 ? 0 : 1;
        for (var at = 0; at < framed.Length; at += room)
        {
            var report = new byte[start + room];
            report[0] = Id;
            Buffer.BlockCopy(framed, at, report, start, Math.Min(room, framed.Length - at));
            reports.Add(report);
        }

        return reports;
    }
}
