using LpcUsb.Classes.Hid;
using LpcUsb.Descriptors;
using LpcUsb.Hid;

namespace LpcUsb.Inspection;

/// <summary>Pairs the reports that hid-recorder or usbhid-dump recorded with their descriptors.</summary>
internal static class RecordedReports
{
    /// <summary>
    /// In the order of the file, each made when it is asked for. The <paramref name="given"/> descriptors go before the recording's own.
    /// </summary>
    /// <exception cref="UsbException">It holds no reports, or there is no descriptor for some.</exception>
    public static IEnumerable<(Report Report, RecordedReport Last)> Read(
        IReadOnlyList<InputSet> sets, IReadOnlyList<ReportDescriptor> given, CancellationToken cancellation = default)
    {
        var logs = sets.Select(set => set.Recording).OfType<ReportLog>().Distinct().ToList();
        if (logs.Count == 0)
        {
            throw new UsbException(UsbError.InvalidData, "The input holds no recorded reports. "
                + "Give the reports with -Data or through the pipeline, or give a file from hid-recorder or from 'usbhid-dump -e all'.");
        }

        var decoder = new SetDecoder(forcesReports: false, cancellation);
        var assemblers = new Dictionary<RecordedStream, ReportAssembler>();
        foreach (var device in logs.SelectMany(log => log.Streams).GroupBy(stream => stream.Device))
        {
            var known = given.Count > 0 ? given : decoder.Decode(device.Key).ReportDescriptors;
            foreach (var stream in device)
            {
                var descriptor = Choose(known, stream, isGiven: given.Count > 0);
                assemblers[stream] = new(descriptor, ReportType.Input, PacketSize(stream, descriptor));
            }
        }

        return Assemble(logs.SelectMany(log => log.Reports()).Until(cancellation), assemblers);
    }

    private static IEnumerable<(Report Report, RecordedReport Last)> Assemble(
        IEnumerable<RecordedReport> all, Dictionary<RecordedStream, ReportAssembler> assemblers)
    {
        foreach (var recorded in all)
        {
            var assembler = assemblers[recorded.Stream];
            foreach (var report in assembler.Add(recorded.Wire))
            {
                yield return (report, recorded);
            }

            if (recorded.Line == recorded.Stream.LastLine && assembler.TakePending() is { } rest)
            {
                yield return (rest, recorded);
            }
        }
    }

    private static ReportDescriptor Choose(IReadOnlyList<ReportDescriptor> known, RecordedStream stream, bool isGiven)
    {
        if (known.Where(descriptor => descriptor.Interface == stream.Interface).ToList() is [var own])
        {
            return own;
        }

        var ofInterface = stream.Interface is { } number ? $", of interface {number}" : "";
        return isGiven && known is [var only] ? only : throw new UsbException(UsbError.InvalidData,
            $"There is not just one report descriptor for the report on line {stream.FirstLine}{ofInterface}. "
            + "Pipe the recording, and give its descriptor with -Descriptor.");
    }

    /// <summary>usbhid-dump reads a packet at a time, so a report that is longer than any of its rows comes in pieces.</summary>
    private static int PacketSize(RecordedStream stream, ReportDescriptor descriptor) =>
        stream is { Interface: not null, Longest: 8 or 16 or 32 or 64 } && stream.Longest < descriptor.LongestOf(ReportType.Input)
            ? stream.Longest
            : 0;
}
