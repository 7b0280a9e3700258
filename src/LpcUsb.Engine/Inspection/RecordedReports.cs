using LpcUsb.Classes.Hid;
using LpcUsb.Descriptors;
using LpcUsb.Hid;

namespace LpcUsb.Inspection;

/// <summary>Pairs the reports that hid-recorder or usbhid-dump recorded with their descriptors.</summary>
internal static class RecordedReports
{
    /// <summary>In the order of the file. The <paramref name="given"/> descriptors go before the recording's own.</summary>
    /// <exception cref="UsbException">It holds no reports, or there is no descriptor for some.</exception>
    public static List<(Report Report, RecordedReport Last)> Read(IReadOnlyList<InputSet> sets, IReadOnlyList<ReportDescriptor> given)
    {
        var reports = new List<(Report Report, RecordedReport Last)>();
        foreach (var set in sets)
        {
            var known = given.Count > 0 ? given : new DecodedSet(set, forcesReports: false).ReportDescriptors;
            foreach (var stream in set.Reports.GroupBy(recorded => recorded.Interface))
            {
                var descriptor = Choose(known, stream.First(), isGiven: given.Count > 0);
                var assembler = new ReportAssembler(descriptor, ReportType.Input, stream.Key is null ? 0 : PacketSize(stream, descriptor));
                reports.AddRange(stream.SelectMany(recorded => assembler.Add(recorded.Wire).Select(report => (report, recorded))));
                if (assembler.TakePending() is { } rest)
                {
                    reports.Add((rest, stream.Last()));
                }
            }
        }

        return sets.Any(set => set.Reports.Count > 0)
            ? [.. reports.OrderBy(found => found.Last.Line)]
            : throw new UsbException(UsbError.InvalidData, "The input holds no recorded reports. "
                + "Give the reports with -Data or through the pipeline, or give a file from hid-recorder or from 'usbhid-dump -e all'.");
    }

    private static ReportDescriptor Choose(IReadOnlyList<ReportDescriptor> known, RecordedReport first, bool isGiven)
    {
        var ofInterface = first.Interface is { } number ? $", of interface {number}" : "";
        return known.Where(descriptor => descriptor.Interface == first.Interface).ToList() is [var own] ? own
            : isGiven && known is [var only] ? only
            : throw new UsbException(UsbError.InvalidData,
                $"There is not just one report descriptor for the report on line {first.Line}{ofInterface}. "
                + "Pipe the recording, and give its descriptor with -Descriptor.");
    }

    /// <summary>usbhid-dump reads a packet at a time, so a report that is longer than any of its rows comes in pieces.</summary>
    private static int PacketSize(IEnumerable<RecordedReport> stream, ReportDescriptor descriptor)
    {
        var longest = stream.Max(recorded => recorded.Wire.Length);
        return longest is 8 or 16 or 32 or 64 && longest < descriptor.LongestOf(ReportType.Input) ? longest : 0;
    }
}
