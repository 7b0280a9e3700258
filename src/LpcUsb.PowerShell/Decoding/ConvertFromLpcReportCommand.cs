using System.Globalization;
using System.Text.RegularExpressions;
using LpcUsb.Classes.Hid;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Inspection;
using LpcUsb.Tracing;
using LpcUsb.Urbs;

namespace LpcUsb.Commands;

/// <summary>Turns HID reports into objects with named, signed and scaled values.</summary>
/// <remarks>
/// <para>Takes the output of Read-LpcPipe, Get-LpcReport, ConvertTo-LpcReport or Import-LpcTrace, or bytes. Each field becomes a
/// property named after its usage, such as X, Wheel or Button1. A keyboard's Keys are a list of names, and a hat switch at rest is null.
/// Where the descriptor gives a physical range or a unit exponent, the value is scaled to it.</para>
/// <para>For reports from a live device the descriptor is read from that device. Empty transfers are passed over, and a report that
/// was read a packet at a time is put together again.</para>
/// <para>For the transfers of a capture the descriptors are those that the capture holds, and what is no HID report is passed over.
/// So is a report whose transfer failed, with a warning.
/// A file from hid-recorder or usbhid-dump brings its descriptors too: name it alone, or pipe it or its lines.</para>
/// <para>A number is signed if its logical minimum is negative, and null if it is out of range and has a null state. The same usage
/// again is X_2, then X_3. A usage with no name is Vendor01 or Usage4F, and a field with no usage is Data. Where there are more
/// values than usages, the last usage gets an array. Plain bytes, and a value wider than 64 bits, are a byte array. An array of
/// choices is Keys, or has its collection's or its page's name, and holds the names of the chosen usages, such as A, Enter and
/// Digit1.</para>
/// <para>Each object also has ReportId. One that came from a device has Sequence, Timestamp and Time too. One that came from a device
/// or holds an array also has Hex, which keeps the report's bytes in a CSV file.</para>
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
[Cmdlet(VerbsData.ConvertFrom, "LpcReport", DefaultParameterSetName = "Recording")]
[OutputType(typeof(PSObject))]
public sealed class ConvertFromLpcReportCommand : DescriptorSourceCmdlet
{
    private const int MostLooseBytes = ReportDescriptorParser.MostBytes + 1;

    // A comment, a quotation or a fence, a tag of hid-recorder's, or one of usbhid-dump's headings. None of them is hex.
    private static readonly Regex RecordingStart =
        Patterns.Of(@"^\s{0,80}([#>]|//|```|[RNPI]:\s|D:\s?[0-9]{1,6}\s{0,2}(\n|$)|E:\s[0-9]{1,10}\.|[0-9:]{4,12}(DESCRIPTOR|STREAM))");

    private readonly HashSet<string> faults = [];
    private readonly FailedReports failed = new();
    private readonly PipedParts recordingLines = new();
    private readonly Dictionary<(UsbDevice, byte), ReportAssembler?> assemblers = [];
    private readonly List<object> looseBytes = [];
    private IReadOnlyList<ReportDescriptor> descriptors = [];
    private TracedReports? traced;
    private bool hasFailed;

    /// <summary>
    /// The report descriptor: a decoded one, a device or its VID:PID, a file, bytes or text. The default is that of the device
    /// which sent each report, or the one in the capture or recording.
    /// </summary>
    [Parameter(Position = 0)]
    [ValidateNotNull]
    public object? Descriptor { get; set; }

    /// <summary>
    /// A transfer, a report, a byte array, hex text or a recording. Bytes begin with the report id if the descriptor uses ids, unless
    /// -ReportId is given. The default is the reports that were recorded in the file that -Descriptor names.
    /// </summary>
    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true, ParameterSetName = nameof(Data))]
    [AllowEmptyCollection]
    [AllowEmptyString]
    [Alias("InputObject")]
    public object Data { get; set; } = "";

    /// <summary>Which kind of report the bytes are. The default is Input, or Output for a transfer to an OUT endpoint.</summary>
    [Parameter]
    public ReportType? Type { get; set; }

    /// <summary>
    /// The id of bytes that are given without one. Transfers and reports bring their own, and those with another id are passed over.
    /// </summary>
    [Parameter]
    public byte? ReportId { get; set; }

    /// <summary>
    /// Gives the numbers as they were sent, unscaled. By default each is in the Unit of its field, and a unit that has an SI name is
    /// converted to it: V, W, VA, Hz, N, Pa, J, ohm, S, farad, H, Wb or T.
    /// </summary>
    [Parameter]
    public SwitchParameter Logical { get; set; }

    private bool HasData => MyInvocation.ExpectingInput || IsBound(nameof(Data));

    private protected override void Begin()
    {
        // An unreadable -Descriptor is reported once, and not again for each report.
        hasFailed = true;
        descriptors = Descriptor is null || !HasData ? [] : ReportDescriptorArgument.ResolveAll(this, Descriptor, Options);
        hasFailed = false;
    }

    private protected override void Process()
    {
        if (!HasData)
        {
            var recording = Descriptor ?? throw new UsbException(UsbError.InvalidData,
                "There is nothing to decode. Give reports with -Data or through the pipeline, "
                + "or name a file from hid-recorder or usbhid-dump.");
            TakeRecording(DescriptorInput.Read(this, recording, Options));
        }
        else if (!hasFailed)
        {
            Take(Data);
        }
    }

    private protected override void End()
    {
        if (looseBytes.Count > 0)
        {
            Attempt(null, TakeLooseBytes);
        }

        foreach (var assembler in assemblers.Values)
        {
            Write(assembler?.Flush());
        }

        foreach (var (report, last) in traced?.Unfinished() ?? [])
        {
            WriteFound(report, last.Number, last.Timestamp);
        }

        if (traced is { FoundNone: true })
        {
            WriteWarning("None of these transfers is a HID report. "
                + "To decode those of a vendor's interface, give a report descriptor with -Descriptor.");
        }

        if (failed.Warning is { } warning)
        {
            WriteWarning(warning);
        }

        if (!recordingLines.IsEmpty)
        {
            TakeRecording(DescriptorInput.FromValue(recordingLines.Take(), Options, Call.Cancellation));
        }
    }

    private static ReportDescriptor Required(ReportDescriptor? descriptor) => descriptor ?? throw new UsbException(UsbError.InvalidData,
        "These bytes do not come with a report descriptor. "
        + "Give one with -Descriptor: a device, a file, or the output of ConvertFrom-LpcDescriptor.");

    private static bool BeginsRecording(object? item) =>
        ByteData.Unwrap(item) is string line && RecordingStart.IsMatch(LogStamps.Without(line));

    private static (object? Sequence, object? Timestamp) OriginOf(PSMemberInfoCollection<PSPropertyInfo> recorded)
    {
        // A row of a CSV file has its exact time only as text.
        var text = recorded[nameof(Transfer.Time)]?.Value as string;
        var isExact = DateTime.TryParse(text, CultureInfo.InvariantCulture, default, out var exact);
        return (recorded[nameof(Transfer.Sequence)]?.Value, isExact ? exact : recorded[nameof(Transfer.Timestamp)]?.Value);
    }

    /// <summary>The one descriptor that was given, if any was. Only a recording can tell several apart.</summary>
    /// <exception cref="UsbException">There are several. That is said once, and the rest of the input is passed over.</exception>
    private ReportDescriptor? Given()
    {
        hasFailed = descriptors.Count > 1;
        return descriptors.Count == 0 ? null : ReportDescriptorArgument.Only(descriptors);
    }

    private void Take(object? item)
    {
        switch (ByteData.Unwrap(item))
        {
            case TraceTransfer transfer:
                traced ??= new(Given(), Type, failed);
                traced.Add(transfer).ForEach(report => WriteFound(report, transfer.Number, transfer.Timestamp));
                break;
            case FileSystemInfo file:
                TakeRecording(DescriptorInput.FromFile(file.FullName, Options, Call.Cancellation));
                break;
            case string line when !recordingLines.IsEmpty || BeginsRecording(line):
                recordingLines.Add(line);
                break;
            case object[] lines when Array.Exists(lines, BeginsRecording):
                Array.ForEach(lines, Take);
                break;
            case Transfer { Length: 0 } when assemblers.Count == 0:
                // There is no report for it to end, so it needs no descriptor.
                break;
            case Transfer transfer:
                AssemblerFor(transfer)?.Add(transfer).ForEach(report => Write(report));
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

    private void TakeRecording(IReadOnlyList<InputSet> sets)
    {
        this.WriteNotes(sets.SelectMany(set => set.Notes));
        foreach (var (report, last) in RecordedReports.Read(sets, descriptors, Call.Cancellation))
        {
            WriteFound(report, last.Line, last.Timestamp);
        }
    }

    // A record of a capture, or a copy of a transfer or a report.
    private void TakeCopy(byte[] wire, PSMemberInfoCollection<PSPropertyInfo> recorded)
    {
        var isOut = LanguagePrimitives.TryConvertTo(recorded["Endpoint"]?.Value, out byte endpoint) && endpoint is > 0 and < 0x80;
        LanguagePrimitives.TryConvertTo(recorded[nameof(Transfer.Status)]?.Value, out TransferStatus? status);
        if (failed.PassOver(endpoint, status ?? TransferStatus.Success, wire))
        {
            return;
        }

        LanguagePrimitives.TryConvertTo(recorded[nameof(Report.Type)]?.Value, out ReportType? ownType);
        var type = Type ?? ownType ?? (isOut ? ReportType.Output : ReportType.Input);
        Write(wire.Length == 0 ? null : Report.FromWire(type, wire, Required(Given()).UsesReportIds), OriginOf(recorded));
    }

    private void TakeLooseBytes()
    {
        if (looseBytes.Count > MostLooseBytes)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"Loose bytes make one report, which has at most {MostLooseBytes}. Pipe one array for each report.");
        }

        TakeBytes(ByteData.From(looseBytes));
    }

    private void TakeBytes(byte[] bytes)
    {
        if (bytes.Length > 0)
        {
            var type = Type ?? ReportType.Input;
            Write(ReportId is { } id ? new(type, id, bytes) : Report.FromWire(type, bytes, Required(Given()).UsesReportIds));
        }
    }

    private ReportAssembler? AssemblerFor(Transfer transfer)
    {
        var key = (transfer.Device, transfer.Endpoint);
        if (!assemblers.TryGetValue(key, out var assembler))
        {
            // Stays null if this throws, so that an endpoint with no descriptor is one error and not one for each transfer.
            assemblers[key] = null;
            assemblers[key] = assembler = ReportAssembler.For(transfer, Given(), Type, Call);
        }

        return assembler;
    }

    private void Write(Report? report, (object? Sequence, object? Timestamp) origin = default)
    {
        if (report is not null)
        {
            var descriptor = Given() ?? report.Descriptor;
            var from = report is ReceivedReport received ? (received.Sequence, received.Timestamp) : origin;
            Attempt(report, () => Decode(report, descriptor, from));
        }
    }

    /// <summary>For a report of a capture or a recording, which may have thousands with the same fault.</summary>
    private void WriteFound(Report report, long sequence, DateTime timestamp)
    {
        try
        {
            Decode(report, report.Descriptor, (sequence, timestamp));
        }
        catch (UsbException failure)
        {
            if (faults.Add(failure.Message))
            {
                WriteError(failure.Adding($"Its Sequence is {sequence}; later ones with the same fault are passed over."), report);
            }
        }
    }

    private void Decode(Report report, ReportDescriptor? descriptor, (object? Sequence, object? Timestamp) origin)
    {
        if (report.ReportId == (ReportId ?? report.ReportId))
        {
            var layout = Required(descriptor).Find(Type ?? report.Type, report.ReportId);
            WriteObject(ReportObject.Create(layout, report, ReportDecoder.Decode(layout, report.Data, scale: !Logical), origin));
        }
    }
}
