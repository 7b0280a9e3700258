using LpcUsb.Devices;
using LpcUsb.Inspection;
using LpcUsb.Messages;
using LpcUsb.Tracing;
using LpcUsb.Traffic;

namespace LpcUsb.Commands;

/// <summary>Records a device's transfers to a file that Wireshark opens, or shows them as they happen.</summary>
/// <remarks>
/// <para>Every transfer that this process makes with the device is written as usbmon pcapng, on any transport and any system,
/// until Stop-LpcTrace. The device's descriptors come first, so that Wireshark applies its class dissectors and
/// New-LpcVirtualDevice -Capture can replay the file. To read them it opens the device, and claims the HID interfaces that no
/// driver holds. Devices that are piped together share one file.</para>
/// <para>Transfers never wait for the disk. If it fills up, the trace stops with a warning, Stop-LpcTrace reports the error,
/// and the transfers go on.</para>
/// </remarks>
/// <example><code>$trace = $board | Start-LpcTrace -Path board.pcapng
/// $null = $board | Read-LpcPipe -Endpoint 0x84 -Count 10
/// $trace | Stop-LpcTrace -PassThru</code><para>Records ten reports.</para></example>
/// <example><code>$trace = $board | Start-LpcTrace -Show
/// $null = $board | Invoke-LpcPipe -Data '01 02'
/// $trace | Stop-LpcTrace</code><para>Prints the write and its echo, and writes no file.</para></example>
[Cmdlet(VerbsLifecycle.Start, "LpcTrace", SupportsShouldProcess = true, DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(UsbTrace))]
public sealed class StartLpcTraceCommand : DeviceCmdlet
{
    private UsbTrace? trace;
    private bool isRefused;

    /// <summary>The file to write, named exactly as written. With -Show there is by default none.</summary>
    [Parameter(Mandatory = true, Position = 1, ParameterSetName = nameof(Path))]
    [Parameter(Position = 1, ParameterSetName = nameof(Show))]
    [ValidateNotNullOrEmpty]
    [Alias("LiteralPath")]
    public string Path { get; set; } = "";

    /// <summary>Overwrites an existing file.</summary>
    [Parameter]
    public SwitchParameter Force { get; set; }

    /// <summary>
    /// Prints each transfer on one line of the host as it ends: its time, device, endpoint, request, first bytes and any failure.
    /// Reads that were cancelled before they brought anything are left out. The lines are no output, and cannot be redirected.
    /// </summary>
    [Parameter(ParameterSetName = nameof(Show))]
    public SwitchParameter Show { get; set; }

    /// <summary>Shows the messages of this protocol from New-LpcProtocol, and implies -Show. By default bytes are shown.</summary>
    [Parameter(ParameterSetName = nameof(Show))]
    [ProtocolTransformation]
    public MessageProtocol? Protocol { get; set; }

    private bool IsShown => IsBound(nameof(Show)) ? Show : Protocol is not null;

    private protected override void Begin()
    {
        if (Path.Length == 0 && !IsShown)
        {
            isRefused = true;
            throw new UsbException(UsbError.InvalidData, "The trace would go nowhere. Give -Path, -Show or both.");
        }
    }

    private protected override void Process(UsbDevice device)
    {
        if (isRefused || !ShouldProcess(device, Path.Length == 0 ? "Show a trace" : $"Trace to '{Path}'"))
        {
            return;
        }

        // The descriptors are read before the file is made, so that a device that fails costs no existing file.
        var snapshot = new DeviceSnapshot(device, Call);
        snapshot.Gaps.ToList().ForEach(WriteWarning);
        isRefused = trace is null && !Attempt(Path, () => trace = Create());
        trace?.Add(device.Entry, device.Layers, snapshot.Descriptors, snapshot.Configuration);
    }

    private protected override void End()
    {
        if (trace is not null)
        {
            WriteObject(trace);
        }
    }

    private UsbTrace Create()
    {
        var work = Work;
        var terminal = Host.UI;
        work.Prepare();
        void Warn(UsbException failure) => work.Post(() => terminal?.WriteWarningLine(failure.Message));

        var created = Path.Length == 0 ? UsbTrace.WithoutFile(Warn) : CreateFile(this.ResolveLiteral(Path), Warn);
        if (IsShown)
        {
            // Not through the runspace, whose thread is the one that reads the pipes.
            created.Shown = TraceViewer.Start(Protocol, line => terminal?.WriteLine(line));
        }

        ModuleLifetime.Own(created);
        return created;
    }

    private UsbTrace CreateFile(string path, Action<UsbException> onFailure)
    {
        var earlier = Captures.TracesTo(path);
        if (earlier.Any(other => other.IsRunning))
        {
            throw new UsbException(UsbError.Busy,
                $"A trace is already being written to '{path}'. End it with Stop-LpcTrace, or choose another file.");
        }

        var created = UsbTrace.Create(path, Force, onFailure);
        earlier.ToList().ForEach(ModuleLifetime.Disown);
        return created;
    }
}
