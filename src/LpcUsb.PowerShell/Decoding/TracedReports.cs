using LpcUsb.Classes.Hid;
using LpcUsb.Hid;
using LpcUsb.Tracing;
using LpcUsb.Urbs;

namespace LpcUsb.Commands;

/// <summary>Finds the reports in a capture's transfers, by the report descriptors that the capture holds unless one is given.</summary>
internal sealed class TracedReports(ReportDescriptor? given, ReportType? givenType, FailedReports failed)
{
    private readonly Dictionary<(int Bus, int Address, byte Endpoint, byte? Interface, int Type), ReportStream> streams = [];

    /// <summary>Whether it was given transfers, and all of them were known to hold no reports.</summary>
    public bool FoundNone { get; private set; }

    /// <summary>The reports that this transfer completes.</summary>
    /// <exception cref="UsbException">There is no descriptor for it. That is said once for each endpoint.</exception>
    public List<Report> Add(TraceTransfer transfer)
    {
        var traffic = HidTraffic.Of(transfer) ?? Assume(transfer);
        FoundNone = traffic is null && streams.Count == 0;
        if (traffic is not { } hid
            || (transfer.Data.Length == 0 && hid.PacketSize == 0)
            || failed.PassOver(transfer.Endpoint, transfer.Status, transfer.Data))
        {
            return [];
        }

        var key = (transfer.Bus, transfer.DeviceAddress, transfer.Endpoint, hid.Interface, hid.TypeCode);
        if (!streams.TryGetValue(key, out var stream) || stream.Traffic != hid)
        {
            streams[key] = stream = new(hid, transfer);
            var descriptor = given ?? ReportDescriptorParser.Parse(hid.Descriptor ?? throw Lacks(transfer, hid), hid.Interface);
            stream.Assembler = new(descriptor, givenType ?? (ReportType)hid.TypeCode, hid.PacketSize);
        }

        stream.Latest = transfer;
        return stream.Assembler?.Add(CarriedBytes.Of(transfer)!) ?? [];
    }

    /// <summary>The reports that the capture ended within.</summary>
    public IEnumerable<(Report Report, TraceTransfer Last)> Unfinished() =>
        from stream in streams.Values
        let report = stream.Assembler?.TakePending()
        where report is not null
        select (report, stream.Latest);

    private static UsbException Lacks(TraceTransfer transfer, HidTraffic hid)
    {
        var part = hid.Interface is { } number ? $"interface {number}" : $"endpoint 0x{transfer.Endpoint:X2}";
        return new(UsbError.InvalidData,
            $"The capture does not show the report descriptor for {part} of device {transfer.Bus}.{transfer.DeviceAddress}. "
            + "Begin the capture before the device is plugged in, or choose that endpoint "
            + "with Import-LpcTrace -Device and -Endpoint, and give its descriptor with -Descriptor.");
    }

    /// <summary>
    /// Whoever gives a descriptor may mean it for a vendor's transfers, but not for the standard requests, nor for SET_IDLE.
    /// </summary>
    private HidTraffic? Assume(TraceTransfer transfer) => given is null || transfer.Setup is { Type: not RequestType.Vendor }
        ? null
        : new(null, null, 0, (int)(transfer.Endpoint is > 0 and < 0x80 ? ReportType.Output : ReportType.Input));

    private sealed class ReportStream(HidTraffic traffic, TraceTransfer first)
    {
        public HidTraffic Traffic => traffic;

        public TraceTransfer Latest { get; set; } = first;

        /// <summary>Null if there is no descriptor.</summary>
        public ReportAssembler? Assembler { get; set; }
    }
}
