using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Hid;
using LpcUsb.Urbs;
using static LpcUsb.Urbs.HidRequests;

namespace LpcUsb.Devices;

/// <summary>Moves reports to and from one HID interface, as a class driver does.</summary>
internal sealed class HidInterface
{
    // A setting's object lasts until the device is closed, reset or unplugged, which is as long as its report descriptor can be trusted.
    private static readonly ConditionalWeakTable<InterfaceDescriptor, StrongBox<ReportDescriptor?>> Descriptors = new();

    private readonly UsbDevice device;
    private readonly InterfaceDescriptor setting;
    private readonly int? timeoutMilliseconds;
    private readonly CancellationToken cancellation;

    /// <summary>Claims the interface; with no number, the device's only HID interface.</summary>
    public HidInterface(UsbDevice device, byte? number, int? timeoutMilliseconds, CancellationToken cancellation)
    {
        (this.device, this.timeoutMilliseconds, this.cancellation) = (device, timeoutMilliseconds, cancellation);
        var session = device.OpenSession(cancellation);
        session.Configurator.EnsureConfigured(cancellation);
        setting = FindOne(device, number, cancellation);
        Descriptor = Descriptors.GetValue(setting, _ =>
        {
            try
            {
                var patience = timeoutMilliseconds ?? PipePolicy.DefaultTimeoutMilliseconds;
                return new(ReadDescriptor(new DescriptorReader(session, cancellation, patience), setting));
            }
            catch (UsbException failure) when (failure.Error == UsbError.Stall)
            {
                Notices.Warn($"{setting} of {device.Label} refuses to give its report descriptor, so its reports go unchecked. "
                    + "Give a report's length with -Length; Test-LpcDevice says how to correct the firmware.");
                return new(null);
            }
        }).Value;
    }

    /// <summary>Null if the device refuses to give one, as firmware in the making may; reports then go unchecked.</summary>
    public ReportDescriptor? Descriptor { get; }

    /// <summary>The length of the reports without their id, in place of the descriptor's word, which may omit them.</summary>
    public int? Length { get; init; }

    /// <summary>The active HID interfaces, or the one with this number; at least one.</summary>
    public static List<InterfaceDescriptor> Find(UsbDevice device, byte? number, CancellationToken cancellation)
    {
        var active = device.OpenOrCached(
            session => session.Configurator.GetActiveInterfaces(cancellation),
            _ => [.. device.GetConfiguration(cancellation)?.FindInterfaces(alternateSetting: 0) ?? []],
            cancellation);
        var all = active.Where(candidate => candidate.Class == UsbClass.Hid).ToList();
        if (all.Count == 0)
        {
            throw new UsbException(UsbError.NotSupported, $"{device.Label} has no HID interface in its active configuration. "
                + "Use Read-LpcPipe and Write-LpcPipe; Get-LpcInterface shows what it has.");
        }

        var found = all.FindAll(candidate => candidate.Number == (number ?? candidate.Number));
        return found.Count > 0 ? found : throw new UsbException(UsbError.InvalidEndpoint,
            $"Interface {number} of {device.Label} is not a HID interface. Choose from: {Numbers(all)}.");
    }

    public static InterfaceDescriptor FindOne(UsbDevice device, byte? number, CancellationToken cancellation)
    {
        var found = Find(device, number, cancellation);
        return found is [var only] ? only : throw new UsbException(UsbError.InvalidEndpoint,
            $"{device.Label} has several HID interfaces, so name one with -Interface. Choose from: {Numbers(found)}.");
    }

    /// <summary>Asks for as many bytes as the HID descriptor declares, as hosts do.</summary>
    public static ReportDescriptor ReadDescriptor(DescriptorReader reader, InterfaceDescriptor setting)
    {
        var length = setting.Hid?.ReportDescriptorLength is > 0 and { } declared ? declared : ControlPipe.LongestData;
        var bytes = reader.Read(DescriptorCode.HidReport, 0, length, setting.Number, RequestRecipient.Interface);
        return ReportDescriptorParser.Parse(bytes, setting.Number);
    }

    /// <summary>For a read that leaves out the start of each packet, which in the middle of a report would be content.</summary>
    public static void RequireReportsOfOnePacket(InPipe pipe, CancellationToken cancellation)
    {
        var device = pipe.Session.Device;
        if (new HidInterface(device, pipe.Interface.Number, null, cancellation).Descriptor?.LongestOf(ReportType.Input) > pipe.PacketSize)
        {
            throw new UsbException(UsbError.NotSupported,
                $"-HeaderLength applies to each packet, and a report of {device.Label} takes several. "
                + "Read whole reports with Get-LpcReport, whose Data is without the id.");
        }
    }

    /// <summary>Asks for one report with GET_REPORT.</summary>
    public ReceivedReport Get(ReportType type, byte? reportId)
    {
        var (id, length) = Choose(type, reportId);
        var wireLength = length + (id == 0 ? 0 : 1);
        var setup = Request(Direction.In, GetReport, type, id, wireLength ?? byte.MaxValue);
        var transfer = device.Control(setup, null, timeoutMilliseconds, cancellation);

        // The reply should begin with the id, but some firmware sends the data alone.
        var hasId = id != 0 && (transfer.Data.ByteAt(0) == id || transfer.Length > length);
        return new(new(type, id, transfer.Data.Slice(hasId ? 1 : 0, int.MaxValue)), transfer, Descriptor) { Interface = setting.Number };
    }

    /// <summary>
    /// Reads input reports from the interrupt pipe; with an id, it passes over the others.
    /// What had arrived of one comes before a failure.
    /// </summary>
    public void Read(long count, byte? reportId, Action<ReceivedReport> deliver)
    {
        var endpoint = InterruptEndpoint(Direction.In) ?? throw new UsbException(UsbError.InvalidEndpoint,
            $"{setting} of {device.Label} has no interrupt IN endpoint. Ask for the report with -Control.");
        if (reportId is not null)
        {
            Choose(ReportType.Input, reportId);
        }

        var pipe = device.OpenInPipe(endpoint.Address, cancellation);
        var assembler = new ReportAssembler(Descriptor, ReportType.Input, pipe) { Expected = (reportId, Length) };
        var (length, patience) = (ReadLengthFor(pipe), timeoutMilliseconds ?? pipe.Policy.TimeoutMilliseconds);
        var since = Clock.Now;
        void Offer(ReceivedReport? report)
        {
            if (report is not null && report.ReportId == (reportId ?? report.ReportId))
            {
                count--;
                deliver(report);
                since = Clock.Now;
            }
        }

        try
        {
            // Each report takes at least one read, so no more is taken from the device than was asked for.
            while (count > 0)
            {
                foreach (var transfer in device.ReadMany(count, endpoint.Address, length, timeoutMilliseconds, cancellation))
                {
                    assembler.Add(transfer).ForEach(Offer);
                    if (count > 0 && patience > 0 && !assembler.IsGathering && Clock.MillisecondsSince(since) > patience)
                    {
                        var wanted = ReportLayout.Describe(ReportType.Input, reportId ?? 0);
                        throw new UsbException(UsbError.Timeout,
                            $"{device.Label} is sending, but no {wanted} came within {patience} ms. "
                            + "Raise -TimeoutMilliseconds, or ask for it with -Control.");
                    }
                }
            }
        }
        catch (UsbException failure) when (failure.Target is Transfer partial)
        {
            assembler.Add(partial).ForEach(Offer);
            Offer(assembler.Flush());
            throw;
        }
    }

    /// <summary>Fills the data to the report's length with zeros. An output report takes the interrupt pipe if there is one.</summary>
    public Report Send(ReportType type, byte? reportId, byte[] data, bool byControl, bool zeroLengthPacket)
    {
        var (id, length) = Choose(type, reportId);
        if (data.Length > length)
        {
            throw new UsbException(UsbError.InvalidData, $"The {ReportLayout.Describe(type, id)} of {device.Label} holds {length} bytes, "
                + $"but {data.Length} are given. Give fewer; the id goes in -ReportId, not in the data.");
        }

        var report = new Report(type, id, [.. data, .. new byte[(length ?? data.Length) - data.Length]]) { Descriptor = Descriptor };
        var wire = report.Bytes;
        if (type == ReportType.Output && !byControl && InterruptEndpoint(Direction.Out) is { } endpoint)
        {
            // HID 1.11, 8.4: all reports but the longest end with a short packet.
            var terminates = zeroLengthPacket || wire.Length < Descriptor?.LongestOf(type);
            device.Write(wire, endpoint.Address, terminates, timeoutMilliseconds, cancellation);
        }
        else
        {
            device.Control(Request(Direction.Out, SetReport, type, id, wire.Length), wire, timeoutMilliseconds, cancellation);
        }

        return report;
    }

    private static string Numbers(List<InterfaceDescriptor> settings) => string.Join(", ", settings.Select(each => each.Number));

    /// <summary>The report that the user means, with its length if that is known.</summary>
    private (byte Id, int? Length) Choose(ReportType type, byte? reportId)
    {
        var isDeclared = Descriptor?.Reports.Any(report => report.Type == type && report.Id == (reportId ?? report.Id)) ?? false;
        try
        {
            var layout = isDeclared || Length is null ? Descriptor?.Find(type, reportId) : null;
            return (layout?.Id ?? reportId ?? 0, Length ?? layout?.Length);
        }
        catch (UsbException failure) when (!isDeclared)
        {
            throw failure.Adding("For a report that the descriptor omits, give its length with -Length.");
        }
    }

    // A longer read would join a report of whole packets to the next, so where reports differ, they are read a packet at a time.
    private int ReadLengthFor(InPipe pipe)
    {
        var lengths = Descriptor?.Reports.Where(report => report.Type == ReportType.Input)
            .Select(report => pipe.RoundUp(report.WireLength));
        return Length is null && lengths?.Distinct().ToList() is [> 0 and var only] ? only : pipe.PacketSize;
    }

    private EndpointDescriptor? InterruptEndpoint(Direction direction) => setting.Endpoints.FirstOrDefault(endpoint =>
        endpoint is { TransferType: TransferType.Interrupt, MaxPacketSize: > 0 } && endpoint.Direction == direction);

    private SetupPacket Request(Direction direction, byte request, ReportType type, byte id, int length)
    {
        ControlPipe.CheckLength(length);
        var value = (ushort)(((int)type << 8) | id);
        return new(direction, RequestType.Class, RequestRecipient.Interface, request, value, setting.Number, (ushort)length);
    }
}
