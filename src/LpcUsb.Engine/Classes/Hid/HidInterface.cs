using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Hid;
using LpcUsb.Urbs;
using static LpcUsb.Urbs.HidRequests;

namespace LpcUsb.Classes.Hid;

/// <summary>Moves reports to and from one HID interface, as a class driver does.</summary>
internal sealed class HidInterface
{
    // A setting's object lasts until the device is closed, reset or unplugged, which is as long as its report descriptor can be trusted.
    private static readonly ConditionalWeakTable<InterfaceDescriptor, StrongBox<ReportDescriptor?>> Descriptors = new();

    private readonly UsbInterface claimed;
    private readonly UsbDevice device;
    private readonly InterfaceDescriptor setting;
    private readonly int? timeoutMilliseconds;
    private readonly CallContext call;

    /// <summary>Claims the interface; with no number, the device's only HID interface.</summary>
    public HidInterface(UsbDevice device, byte? number, int? timeoutMilliseconds, CallContext call)
    {
        this.device = device;
        this.timeoutMilliseconds = timeoutMilliseconds;
        this.call = call;
        var session = device.OpenSession(call);
        session.Configurator.EnsureConfigured(call);
        setting = FindOne(device, number, call);
        claimed = UsbInterface.Claim(device, setting.Number, detachKernelDriver: false, call);
        Descriptor = Descriptors.GetValue(setting, _ =>
        {
            try
            {
                var patience = timeoutMilliseconds ?? PipePolicy.DefaultTimeoutMilliseconds;
                return new(ReadDescriptor(new DescriptorReader(session, call, patience), setting));
            }
            catch (UsbException failure) when (failure.Error == UsbError.Stall)
            {
                call.Warn($"{setting} of {device.Label} refuses to give its report descriptor, so its reports go unchecked. "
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
    public static List<InterfaceDescriptor> Find(UsbDevice device, byte? number, CallContext call)
    {
        var active = device.OpenOrCached(
            session => session.Configurator.GetActiveInterfaces(call),
            _ => [.. device.Whole.GetConfiguration(call)?.FindInterfaces(alternateSetting: 0) ?? []],
            call);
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

    public static InterfaceDescriptor FindOne(UsbDevice device, byte? number, CallContext call)
    {
        var found = Find(device, number, call);
        return found is [var only] ? only : throw new UsbException(UsbError.InvalidEndpoint,
            $"{device.Label} has several HID interfaces, so name one with -Interface. Choose from: {Numbers(found)}.");
    }

    /// <summary>That of a claimed pipe's interface, which is asked for once. Null if it is no HID interface, or refuses.</summary>
    public static ReportDescriptor? DescriptorOf(Pipe pipe, CallContext call)
    {
        if (Descriptors.TryGetValue(pipe.Interface, out var known))
        {
            return known.Value;
        }

        var canAsk = pipe.Interface.Class == UsbClass.Hid && pipe.Session.IsAlive;
        return canAsk ? new HidInterface(pipe.Session.Device, pipe.Interface.Number, null, call.WithoutWarnings()).Descriptor : null;
    }

    /// <summary>Asks for as many bytes as the HID descriptor declares, as hosts do.</summary>
    public static ReportDescriptor ReadDescriptor(DescriptorReader reader, InterfaceDescriptor setting)
    {
        var length = setting.Hid?.ReportDescriptorLength is > 0 and { } declared ? declared : ControlPipe.LongestData;
        var bytes = reader.Read(DescriptorCode.HidReport, 0, length, setting.Number, RequestRecipient.Interface);
        return ReportDescriptorParser.Parse(bytes, setting.Number);
    }

    /// <summary>
    /// Asks for one report with GET_REPORT. An answer with another id is a warning, or an error where nobody would see its bytes
    /// (<paramref name="isStrict"/>).
    /// </summary>
    public ReceivedReport Get(ReportType type, byte? reportId, bool isStrict = false)
    {
        var (id, length) = Choose(type, reportId);
        var wireLength = length + (id == 0 ? 0 : 1);
        var transfer = claimed.Request(GetReport, ValueOf(type, id), null, wireLength ?? byte.MaxValue, timeoutMilliseconds, call);

        // The reply should begin with the id, but some firmware sends the data alone.
        var hasId = id != 0 && (transfer.Data.ByteAt(0) == id || transfer.Length > length);
        if (hasId && transfer.Data[0] is not 0 and var other && other != id)
        {
            var doubt = $"{device.Label} was asked for its {ReportLayout.Describe(type, id)}, and answered with the id {other}. "
                + "Check the firmware's GET_REPORT.";
            if (isStrict)
            {
                throw new UsbException(UsbError.InvalidData, doubt);
            }

            call.Warn(doubt);
        }

        return new(new(type, id, transfer.Data.Slice(hasId ? 1 : 0, int.MaxValue)), transfer, Descriptor) { Interface = setting.Number };
    }

    /// <summary>
    /// Reads input reports from the interrupt pipe; with an id, it passes over the others.
    /// What had arrived of one comes before a failure. One that cannot be handed on is put back through its reader.
    /// </summary>
    public void Read(long count, byte? reportId, Action<ReceivedReport, PipeReader> deliver)
    {
        var endpoint = InterruptEndpoint(Direction.In) ?? throw new UsbException(UsbError.InvalidEndpoint,
            $"{setting} of {device.Label} has no interrupt IN endpoint. Ask for the report with -Control.");
        if (reportId is not null)
        {
            Choose(ReportType.Input, reportId);
        }

        var pipe = claimed.Part.OpenForReading(endpoint.Address, call);
        var assembler = new ReportAssembler(Descriptor, ReportType.Input, pipe) { Expected = (reportId, Length) };
        var options = new ReadOptions { Length = ReadLengthFor(pipe), TimeoutMilliseconds = timeoutMilliseconds };
        var patience = timeoutMilliseconds ?? pipe.Policy.TimeoutMilliseconds;
        var since = Clock.Now;

        // Each report takes at least one read, so no more is taken from the device than was asked for.
        var reader = PipeReader.Start(pipe, options with { Count = count }, call);
        try
        {
            while (count > 0 && reader.Await(long.MaxValue, out var next))
            {
                var reports = assembler.Add(reader.Take(next, joinsPrevious: assembler.IsGathering));
                if (reader.Failure is not null && assembler.Flush() is { } unfinished)
                {
                    reports.Add(unfinished);
                }

                foreach (var report in reports.Where(report => report.ReportId == (reportId ?? report.ReportId)))
                {
                    count--;
                    deliver(report, reader);
                    since = Clock.Now;
                }

                if (reader.Failure is not null || count <= 0)
                {
                    break;
                }

                if (patience > 0 && !assembler.IsGathering && Clock.MillisecondsSince(since) > patience)
                {
                    throw OnlyOtherReports(reportId ?? 0, patience);
                }

                if (reader.IsFinished)
                {
                    reader = PipeReader.Start(pipe, options with { Count = count }, call);
                }
            }
        }
        finally
        {
            reader.Dispose();
        }

        if (reader.Failure is { } failure)
        {
            throw failure;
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
            claimed.Part.Write(wire, endpoint.Address, terminates, timeoutMilliseconds, call);
        }
        else
        {
            claimed.Request(SetReport, ValueOf(type, id), wire, wire.Length, timeoutMilliseconds, call);
        }

        return report;
    }

    public EndpointDescriptor? InterruptEndpoint(Direction direction) => setting.Endpoints.FirstOrDefault(endpoint =>
        endpoint is { TransferType: TransferType.Interrupt, MaxPacketSize: > 0 } && endpoint.Direction == direction);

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

    private UsbException OnlyOtherReports(byte wanted, int patience) => new(UsbError.Timeout,
        $"{device.Label} is sending, but no {ReportLayout.Describe(ReportType.Input, wanted)} came within {patience} ms. "
        + "Raise -TimeoutMilliseconds, or ask for it with -Control.");

    private static ushort ValueOf(ReportType type, byte id) => (ushort)(((int)type << 8) | id);
}
