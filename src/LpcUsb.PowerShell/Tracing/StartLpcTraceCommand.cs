using LpcUsb.Devices;
using LpcUsb.Inspection;
using LpcUsb.Tracing;

namespace LpcUsb.Commands;

/// <summary>Records a device's transfers to a file that Wireshark opens.</summary>
/// <remarks>
/// <para>Every transfer that this process makes with the device is written as usbmon pcapng, on any transport and any system,
/// until Stop-LpcTrace. The device's descriptors come first, so that Wireshark applies its class dissectors and
/// New-LpcVirtualDevice -Capture can replay the file. Several devices share one file.</para>
/// <para>Transfers never wait for the disk. If it fills up, the trace stops with a warning, Stop-LpcTrace reports the error,
/// and the transfers go on.</para>
/// </remarks>
/// <example><code>$trace = $board | Start-LpcTrace -Path board.pcapng
/// $null = $board | Read-LpcPipe -Endpoint 0x84 -Count 10
/// $trace | Stop-LpcTrace -PassThru</code><para>Records ten reports.</para></example>
[Cmdlet(VerbsLifecycle.Start, "LpcTrace", SupportsShouldProcess = true)]
[OutputType(typeof(UsbTrace))]
public sealed class StartLpcTraceCommand : DeviceCmdlet
{
    private UsbTrace? trace;
    private bool isRefused;

    /// <summary>The file to write, named exactly as written.</summary>
    [Parameter(Mandatory = true, Position = 1)]
    [Alias("LiteralPath")]
    public string Path { get; set; } = "";

    /// <summary>Overwrites an existing file.</summary>
    [Parameter]
    public SwitchParameter Force { get; set; }

    private protected override void Process(UsbDevice device)
    {
        if (isRefused || !ShouldProcess(device, $"Trace to '{Path}'"))
        {
            return;
        }

        // The descriptors are read before the file is made, so that a device that fails costs no existing file.
        var snapshot = new DeviceSnapshot(device, Call);
        snapshot.Gaps.ToList().ForEach(WriteWarning);
        isRefused = trace is null && !Attempt(Path, () => trace = Create(this.ResolveLiteral(Path)));
        trace?.Add(device.Entry, device.Layers, snapshot.Descriptors, snapshot.Configuration);
    }

    private protected override void End()
    {
        if (trace is not null)
        {
            WriteObject(trace);
        }
    }

    private UsbTrace Create(string path)
    {
        var earlier = Captures.TracesTo(path);
        if (earlier.Any(other => other.IsRunning))
        {
            throw new UsbException(UsbError.Busy,
                $"A trace is already being written to '{path}'. End it with Stop-LpcTrace, or choose another file.");
        }

        var (work, host) = (Work, Host);
        work.Prepare();
        var created = UsbTrace.Create(path, Force, failure => work.Post(() => host.UI?.WriteWarningLine(failure.Message)));
        earlier.ToList().ForEach(ModuleLifetime.Disown);
        ModuleLifetime.Own(created);
        return created;
    }
}
