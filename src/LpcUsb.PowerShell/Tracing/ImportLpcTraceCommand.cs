using LpcUsb.Tracing;

namespace LpcUsb.Commands;

/// <summary>Reads a USB capture as objects.</summary>
/// <remarks>
/// <para>Reads pcap and pcapng, gzipped or not, from Start-LpcTrace, Linux's usbmon, USBPcap for Windows, macOS or a hardware
/// sniffer, whose packets it joins into transfers. The file is streamed, so its size does not matter.</para>
/// <para>Each submission is paired with its completion, and transfers come in the order of their ends.
/// A truncated file gives its whole records and a warning.</para>
/// <para>A transfer whose completion is missing has the status Pending, and comes at the end, or when its URB's id is used again. One
/// whose submission is missing has no Duration and no Setup. An isochronous URB gives a transfer for each of its packets, with that
/// packet's own length and status.</para>
/// <para>Transfers and records have Number (the packet's number in Wireshark), Timestamp, Bus, DeviceAddress, VendorId, ProductId,
/// Endpoint, TransferType, Setup, Data, Length, Status and NativeStatus, which on macOS is an IOReturn code. Data leaves out the setup
/// packet. TransferType is empty for USBPcap's records of pipe resets and aborts.</para>
/// <para>A transfer also has Direction, Duration, RequestedLength, IsTruncated, and Request: the setup packet in words. A class request
/// has its name, such as SET_LINE_CODING, once the capture has shown its interface. A record also has IsCompletion, Stage, UrbId,
/// Function and LinkType.</para>
/// <para>For usbmon's text and Beagle's CSV, which cannot be read, the error says what to do instead.</para>
/// </remarks>
/// <example><code>$null = $board | Start-LpcTrace -Path echo.pcapng
/// $null = $board | Invoke-LpcPipe -Data '01 02'
/// Stop-LpcTrace
/// Import-LpcTrace echo.pcapng -Endpoint 0x01, 0x81</code><para>Records an exchange, and shows its two transfers.</para></example>
/// <example><code>$board | Start-LpcTrace -Path start.pcapng | Stop-LpcTrace
/// Import-LpcTrace start.pcapng -AsRecord | Group-Object Endpoint -NoElement</code><para>Counts the packets of each endpoint.</para>
/// </example>
[Cmdlet(VerbsData.Import, "LpcTrace", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(TraceTransfer), typeof(TraceRecord))]
public sealed class ImportLpcTraceCommand : LpcCmdlet
{
    private const int PacketsPerProgressCheck = 1024;

    /// <summary>Files to read, with or without wildcards.</summary>
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true, ValueFromPipelineByPropertyName = true,
        ParameterSetName = nameof(Path))]
    [SupportsWildcards]
    public string[] Path { get; set; } = [];

    /// <summary>Files to read, named exactly as written.</summary>
    [Parameter(Mandatory = true, ValueFromPipelineByPropertyName = true, ParameterSetName = nameof(LiteralPath))]
    [Alias("PSPath", "LP")]
    public string[] LiteralPath { get; set; } = [];

    /// <summary>
    /// Only these devices: an address (5), a bus and an address ('1.5'), a device object, or a VID:PID from its descriptor on.
    /// By default all.
    /// </summary>
    [Parameter]
    [Alias("DeviceAddress")]
    [ValidateNotNull]
    public PSObject[] Device { get; set; } = [];

    /// <summary>Only these buses; by default all.</summary>
    [Parameter]
    public int[] Bus { get; set; } = [];

    /// <summary>Only these endpoints, where 0 stands for both directions of control; by default all.</summary>
    [Parameter]
    public byte[] Endpoint { get; set; } = [];

    /// <summary>Returns each packet of the file, unpaired; for a sniffer's, the submission and the completion of each transfer.</summary>
    [Parameter]
    public SwitchParameter AsRecord { get; set; }

    private protected override void Process()
    {
        Captures.CheckEndpoints(Endpoint);
        var filters = Device.Select(this.ToFilter).ToList();
        foreach (var pattern in ParameterSetName == nameof(Path) ? Path : [])
        {
            Attempt(pattern, () => this.ResolveExisting(pattern).ToList().ForEach(path => Attempt(path, () => Import(path, filters))));
        }

        foreach (var path in ParameterSetName == nameof(LiteralPath) ? LiteralPath : [])
        {
            Attempt(path, () => Import(this.ResolveLiteral(path), filters));
        }
    }

    private void Import(string path, List<CaptureFilter> filters)
    {
        using var reader = this.OpenCapture(path);
        using var progress = new ProgressReporter(this, $"Reading {path}");
        void Offer(object item, TraceRecord record, byte endpoint)
        {
            if (Captures.IsChosen(endpoint, Endpoint)
                && (Bus.Length == 0 || Bus.Contains(record.Bus))
                && (filters.Count == 0 || IsOfAny(record, filters)))
            {
                WriteObject(item);
            }
        }

        var count = 0L;
        var records = reader.Records().Select(record =>
        {
            if (++count % PacketsPerProgressCheck == 0 && progress.IsDue)
            {
                Report(progress, reader.Progress, record.Number);
            }

            return record;
        });
        if (AsRecord)
        {
            foreach (var record in records)
            {
                Offer(record, record, record.Endpoint);
            }
        }
        else
        {
            foreach (var transfer in TransferPairer.Pair(records).ByPacket())
            {
                Offer(transfer, transfer.Last, transfer.Endpoint);
            }
        }

        reader.Warnings.ToList().ForEach(WriteWarning);
    }

    // These two are apart so that their closures are not allocated for every record.
    private static bool IsOfAny(TraceRecord record, List<CaptureFilter> filters) => filters.Exists(filter => filter.Matches(record));

    private static void Report(ProgressReporter progress, double? share, long packets) =>
        progress.Report(share, () => $"{packets:N0} packets");
}
