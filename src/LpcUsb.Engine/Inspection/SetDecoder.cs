using LpcUsb.Descriptors;
using LpcUsb.Hid;

namespace LpcUsb.Inspection;

/// <summary>Decodes the sets of one input. A few bytes can make an object, so it holds their number to a limit.</summary>
internal sealed class SetDecoder(bool forcesReports, CancellationToken cancellation)
{
    /// <summary>Descriptors, and the items and fields of report descriptors. A computer with fifty devices has some thousands.</summary>
    public const int MostObjects = 250_000;

    private int objects;

    public DecodedSet Decode(InputSet set)
    {
        foreach (var part in set.Parts.Where(part => !(part.IsReport ?? ReportDescriptorParser.Recognizes(part.Bytes))))
        {
            Spend(CountDescriptors(part.Bytes));
        }

        return new(set, forcesReports, report => Spend(report.Items.Count + report.Reports.Sum(layout => layout.Fields.Count)));
    }

    private static int CountDescriptors(byte[] bytes)
    {
        var count = 0;
        for (var at = 0; at < bytes.Length; at += Math.Max(1, (int)bytes[at]))
        {
            count += bytes[at] == 0 ? 0 : 1;
        }

        return count;
    }

    private void Spend(int count)
    {
        cancellation.ThrowIfCancellationRequested();
        objects += count;
        if (objects > MostObjects)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"The input has more than {MostObjects} descriptors, report items and fields. Give those of the devices that you need.");
        }
    }
}
