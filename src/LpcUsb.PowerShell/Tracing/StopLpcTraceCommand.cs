using LpcUsb.Tracing;

namespace LpcUsb.Commands;

/// <summary>Ends a trace and completes its file.</summary>
/// <remarks>
/// <para>With no parameter it ends every trace of this process. A trace that had stopped by itself, as on a full disk,
/// or whose file was removed meanwhile, is reported as an error. A trace that is shown first prints the lines that still wait.</para>
/// <para>Traces also end when the last runspace removes the module, and when the process exits.</para>
/// </remarks>
/// <example><code>$null = $board | Start-LpcTrace -Path board.pcapng
/// $board | Stop-LpcTrace -PassThru | Import-LpcTrace</code><para>Ends the board's trace, and shows what is in it.</para></example>
[Cmdlet(VerbsLifecycle.Stop, "LpcTrace", SupportsShouldProcess = true)]
[OutputType(typeof(UsbTrace))]
public sealed class StopLpcTraceCommand : LpcCmdlet
{
    // Several piped devices may share one trace.
    private readonly HashSet<UsbTrace> handled = [];

    /// <summary>
    /// A trace from Start-LpcTrace; or a device, its VID:PID, serial number or Id, for the traces that record it. By default all traces.
    /// </summary>
    [Parameter(Position = 0, ValueFromPipeline = true)]
    [Alias("Trace")]
    [ValidateNotNullOrEmpty]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    public PSObject[] Device { get; set; } = [];

    /// <summary>Only the trace that writes this file.</summary>
    [Parameter]
    [Alias("LiteralPath")]
    [ValidateNotNullOrEmpty]
    public string? Path { get; set; }

    /// <summary>Returns the traces.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Process()
    {
        var candidates = Path is null ? ModuleLifetime.Owned<UsbTrace>() : Captures.TracesTo(this.ResolveLiteral(Path));
        if (Device.Length == 0)
        {
            StopAll(candidates, Path is null ? null : $"to '{Path}'");
        }

        foreach (var given in Device)
        {
            Attempt(given.BaseObject, () => Stop(given, [.. candidates.Union(handled)]));
        }
    }

    private void Stop(PSObject given, List<UsbTrace> candidates)
    {
        if (given.BaseObject is UsbTrace trace)
        {
            StopAll([trace], null);
        }
        else if (given.BaseObject is string text
            && candidates.FindAll(other => other.Devices.Contains(text, StringComparer.OrdinalIgnoreCase)) is { Count: > 0 } byId)
        {
            // The device may have been unplugged since.
            StopAll(byId, null);
        }
        else
        {
            var device = DeviceArgument.Resolve(given, Call);
            StopAll(candidates.FindAll(other => other.Traced.Any(traced => traced.Layers == device.Layers)), $"of {device.Label}");
        }
    }

    /// <summary><paramref name="wanted"/> says what was asked for, if finding nothing deserves a warning.</summary>
    private void StopAll(IReadOnlyList<UsbTrace> traces, string? wanted)
    {
        if (traces.Count == 0 && wanted is not null)
        {
            WriteWarning($"No trace {wanted} is running. Stop-LpcTrace with no parameter ends all that are.");
        }

        // Every file is completed before anything is written, since an error may end the pipeline.
        var chosen = traces.Where(trace => handled.Add(trace) && ShouldProcess(trace.ToString(), "Stop the trace")).ToList();
        foreach (var trace in chosen)
        {
            trace.Stop(Call);
            ModuleLifetime.Disown(trace);
        }

        foreach (var trace in chosen)
        {
            if (PassThru)
            {
                WriteObject(trace);
            }

            if (trace.Error is { } failure)
            {
                WriteError(failure, trace);
            }
        }
    }
}
