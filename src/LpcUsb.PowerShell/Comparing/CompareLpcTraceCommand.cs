using LpcUsb.Comparing;
using LpcUsb.Messages;
using LpcUsb.Tracing;

namespace LpcUsb.Commands;

/// <summary>Aligns two captures, and gives each place where they part, the first first.</summary>
/// <remarks>
/// <para>Takes all that Import-LpcTrace reads. Captures that agree give no output. The host's requests and writes are compared in
/// their order, and so is the data of each IN endpoint; how those fall between each other is timing, and is passed over. So are times,
/// addresses, reads that brought nothing, and how a serial port's input is cut into transfers. Another serial number is a warning.</para>
/// <para>A changed request and its reply are one difference, and so is a run of inserted exchanges. Path, ReferenceValue and
/// DifferenceValue say the first thing that differs there, and Fields has all. ReferenceNumber and DifferenceNumber are the packets'
/// numbers in Wireshark, and ReferenceTransfers and DifferenceTransfers hold up to 100 of the transfers.</para>
/// <para>Devices are paired by VID:PID, and then by their order. One that comes back under a new address stays the same device, and
/// one that only a single capture has is one difference.</para>
/// </remarks>
/// <example><code>foreach ($run in @{ good = '01 02'; bad = '01 03' }.GetEnumerator()) {
///     $trace = $board | Start-LpcTrace -Path "$($run.Key).pcapng"
///     $null = $board | Invoke-LpcPipe -Data $run.Value
///     $trace | Stop-LpcTrace
/// }
/// Compare-LpcTrace good.pcapng bad.pcapng | Select-Object -First 1</code><para>Shows the first place where two runs part.</para></example>
[Cmdlet(VerbsData.Compare, "LpcTrace")]
[OutputType(typeof(TraceDifference))]
public sealed class CompareLpcTraceCommand : LpcCmdlet
{
    private bool hasInput;

    /// <summary>The capture that is taken as right: a path, a file, or a trace from Start-LpcTrace.</summary>
    [Parameter(Mandatory = true, Position = 0)]
    [Alias("ReferencePath")]
    public PSObject ReferenceObject { get; set; } = null!;

    /// <summary>The capture to compare with it, given in the same way. Each one that is piped is compared in turn.</summary>
    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [Alias("DifferencePath")]
    public PSObject DifferenceObject { get; set; } = null!;

    /// <summary>
    /// Compares the fields of this protocol's messages, however they lie in the transfers, and leaves out sequence numbers, checksums
    /// and padding. Transfers that hold anything else are compared as bytes, with a warning. By default all are.
    /// </summary>
    [Parameter]
    [ProtocolTransformation]
    public MessageProtocol? Protocol { get; set; }

    /// <summary>
    /// Only this device, named as for Import-LpcTrace; or two, for the reference and for the difference. By default all but hubs.
    /// </summary>
    [Parameter]
    [ValidateCount(1, 2)]
    [ValidateNotNull]
    public PSObject[] Device { get; set; } = [];

    /// <summary>Only these endpoints, where 0 stands for both directions of control; by default all.</summary>
    [Parameter]
    public byte[] Endpoint { get; set; } = [];

    private protected override void Process()
    {
        hasInput = true;
        Captures.CheckEndpoints(Endpoint);
        var reference = ToCapture(ReferenceObject, Device.FirstOrDefault());
        var difference = ToCapture(DifferenceObject, Device.LastOrDefault());
        using var progress = new ProgressReporter(this, $"Comparing {difference.Name}");
        var found = 0L;
        var seen = new HashSet<byte>();
        var options = new TraceOptions
        {
            Protocol = Protocol,
            IsChosen = endpoint =>
            {
                seen.Add(endpoint);
                return Captures.IsChosen(endpoint, Endpoint);
            },
            Progress = share => progress.Report(share, () => $"{found:N0} differences"),
        };
        foreach (var place in TraceComparison.Compare(reference, difference, options, Call))
        {
            // What limits the comparison is said before Select-Object -First can end it.
            WriteWarnings();
            WriteObject(place);
            found++;
        }

        // A choice that matches nothing would read as no difference.
        foreach (var absent in Endpoint.Where(chosen => !seen.Any(endpoint => Captures.IsChosen(endpoint, [chosen]))))
        {
            WriteWarning($"Neither capture has a transfer on endpoint 0x{absent:X2}. Check -Endpoint.");
        }
    }

    private protected override void End()
    {
        if (!hasInput)
        {
            throw new UsbException(UsbError.InvalidData, "Nothing was piped, so nothing was compared. Check the command before the pipe.");
        }
    }

    private ComparedCapture ToCapture(PSObject given, PSObject? device)
    {
        var path = PathOf(given);
        return new(path, () => this.OpenCapture(path)) { Filter = device is null ? null : this.ToFilter(device) };
    }

    private string PathOf(PSObject given) => given.BaseObject switch
    {
        string text => this.ResolveOne(text),
        FileSystemInfo file => file.FullName,
        PathInfo resolved => resolved.ProviderPath,
        UsbTrace { Path.Length: > 0 } trace => trace.Path,
        UsbTrace => throw new UsbException(UsbError.InvalidData, "This trace was only shown, and has no file. Record it with -Path."),
        var other => throw new UsbException(UsbError.InvalidData,
            $"A {other.GetType().Name} is no capture. Give one path, file or trace a side; -Device and -Endpoint choose within it."),
    };
}
