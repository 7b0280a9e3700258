using System.Globalization;
using LpcUsb.Devices;
using LpcUsb.Hid;

namespace LpcUsb.Commands;

/// <summary>Turns HID reports into objects with named, signed and scaled values.</summary>
/// <remarks>
/// <para>Takes the output of Read-LpcPipe, Get-LpcReport, ConvertTo-LpcReport or Import-LpcTrace, or bytes. Each field becomes a
/// property named after its usage, such as X, Wheel or Button1. A keyboard's Keys are a list of names, and a hat switch at rest is null.
/// Where the descriptor gives a physical range or a unit exponent, the value is scaled to it.</para>
/// <para>For reports from a live device the descriptor is read from that device. Empty transfers are passed over, and a report that
/// was read a packet at a time is put together again.</para>
/// </remarks>
/// <example>
/// <code>$knob = '05 01 09 37 a1 01 09 37 15 81 25 7f 75 08 95 01 81 06 c0'
/// '05', 'fb' | ConvertFrom-LpcReport $knob</code>
/// <para>Decodes two reports of a knob: its Dial is 5, then -5.</para>
/// </example>
/// <example needs="hardware">
/// <code>Read-LpcPipe 046d:c077 -Duration 10 | ConvertFrom-LpcReport | Export-Csv mouse.csv</code>
/// <para>Logs ten seconds of a mouse, with a timestamp on each row.</para>
/// </example>
[Cmdlet(VerbsData.ConvertFrom, "LpcReport")]
[OutputType(typeof(PSObject))]
public sealed class ConvertFromLpcReportCommand : LpcCmdlet
{
    private const int MostLooseBytes = ReportDescriptorParser.MostBytes + 1;

    private readonly Dictionary<(UsbDevice, byte), ReportAssembler?> assemblers = [];
    private readonly List<object> looseBytes = [];
    private ReportDescriptor? descriptor;

    /// <summary>The report descriptor: a decoded one, a device or its VID:PID, a file, bytes or text. The default is that of the device which sent each report.</summary>
    [Parameter(Position = 0)]
    [ValidateNotNull]
    public object? Descriptor { get; set; }

    /// <summary>A transfer, a report, a byte array or hex text. Bytes begin with the report id if the descriptor uses ids, unless -ReportId is given.</summary>
    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [AllowEmptyCollection]
    [AllowEmptyString]
    [Alias("InputObject")]
    public object Data { get; set; } = "";

    /// <summary>Which kind of report the bytes are. The default is Input, or Output for a transfer to an OUT endpoint.</summary>
    [Parameter]
    public ReportType? Type { get; set; }

    /// <summary>The id of bytes that are given without one. Transfers and reports bring their own, and those with another id are passed over.</summary>
    [Parameter]
    public byte? ReportId { get; set; }

    /// <summary>Gives the numbers as they were sent, unscaled.</summary>
    [Parameter]
    public SwitchParameter Logical { get; set; }

    private protected override void Begin() => descriptor = Descriptor is null ? null : ReportDescriptorArgument.Resolve(this, Descriptor);

    private protected override void Process()
    {
        // An unreadable -Descriptor has been reported once, and need not be again for each report.
        if (Descriptor is null || descriptor is not null)
        {
            Take(Data);
        }
    }

    private protected override void End()
    {
        if (looseBytes.Count > 0)
        {
            Attempt(null, () => TakeBytes(looseBytes.Count <= MostLooseBytes ? ByteData.From(looseBytes) : throw new UsbException(
                UsbError.LimitExceeded, $"Loose bytes make one report, which has at most {MostLooseBytes}. Pipe one array for each report.")));
        }

        foreach (var assembler in assemblers.Values)
        {
            Write(assembler?.Flush());
        }
    }

    private static ReportDescriptor Required(ReportDescriptor? descriptor) => descriptor
        ?? throw new UsbException(UsbError.InvalidData, "These bytes do not come with a report descriptor. Give one with -Descriptor: a device, a file, or the output of ConvertFrom-LpcDescriptor.");

    // A row of a CSV file has its exact time only as text.
    private static (object?, object?) OriginOf(PSMemberInfoCollection<PSPropertyInfo>? recorded) => (
        recorded?[nameof(Transfer.Sequence)]?.Value,
        recorded?[nameof(Transfer.Time)]?.Value is string text && DateTime.TryParse(text, CultureInfo.InvariantCulture, default, out var exact)
            ? exact
            : recorded?[nameof(Transfer.Timestamp)]?.Value);

    private void Take(object? item)
    {
        switch (ByteData.Unwrap(item))
        {
            case Transfer transfer:
                (transfer.Length == 0 && assemblers.Count == 0 ? null : AssemblerFor(transfer))?.Add(transfer).ForEach(report => Write(report));
                break;
            case Report report:
                Write(report);
                break;
            case object[] list when Array.Exists(list, member => ByteData.Unwrap(member) is not (string or ValueType)):
                Array.ForEach(list, Take);
                break;
            case ValueType when MyInvocation.ExpectingInput:
                if (looseBytes.Count <= MostLooseBytes)
                {
                    looseBytes.Add(item!);
                }

                break;
            case not null when CarriedBytes.Of(item!) is { } wire:
                TakeCopy(wire, PSObject.AsPSObject(item).Properties);
                break;
            default:
                TakeBytes(ByteData.From(item));
                break;
        }
    }

    // A traced transfer, or a copy of a transfer or a report.
    private void TakeCopy(byte[] wire, PSMemberInfoCollection<PSPropertyInfo> recorded)
    {
        var isOut = LanguagePrimitives.TryConvertTo(recorded["Endpoint"]?.Value, out byte endpoint) && endpoint is > 0 and < 0x80;
        LanguagePrimitives.TryConvertTo(recorded[nameof(Report.Type)]?.Value, out ReportType? ownType);
        var type = Type ?? ownType ?? (isOut ? ReportType.Output : ReportType.Input);
        Write(wire.Length == 0 ? null : Report.FromWire(type, wire, Required(descriptor).UsesReportIds), recorded);
    }

    private void TakeBytes(byte[] bytes)
    {
        var type = Type ?? ReportType.Input;
        Write(bytes.Length == 0 ? null : ReportId is { } id ? new(type, id, bytes) : Report.FromWire(type, bytes, Required(descriptor).UsesReportIds));
    }

    private ReportAssembler? AssemblerFor(Transfer transfer)
    {
        var key = (transfer.Device, transfer.Endpoint);
        if (!assemblers.TryGetValue(key, out var assembler))
        {
            // Stays null if this throws, so that an endpoint with no descriptor is one error and not one for each transfer.
            assemblers[key] = null;
            assemblers[key] = assembler = ReportAssembler.For(transfer, descriptor, Type, Stopped);
        }

        return assembler;
    }

    private void Write(Report? report, PSMemberInfoCollection<PSPropertyInfo>? recorded = null)
    {
        if (report is null || report.ReportId != (ReportId ?? report.ReportId))
        {
            return;
        }

        Attempt(report, () =>
        {
            var layout = Required(descriptor ?? report.Descriptor).Find(Type ?? report.Type, report.ReportId);
            var origin = report is ReceivedReport received ? (received.Sequence, received.Timestamp) : OriginOf(recorded);
            WriteObject(ReportObject.Create(layout, report, ReportDecoder.Decode(layout, report.Data, scale: !Logical), origin));
        });
    }
}
