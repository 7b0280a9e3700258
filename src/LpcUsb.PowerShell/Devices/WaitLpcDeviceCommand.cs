using LpcUsb.Admin;
using LpcUsb.Devices;
using LpcUsb.Queries;

namespace LpcUsb.Commands;

/// <summary>Waits until a device is plugged in, is unplugged, or has restarted.</summary>
/// <remarks>
/// <para>Returns the matching devices as soon as there is one, at once if there already is. With -Removed it returns the devices
/// that match now once they have all left, even if they have come straight back. With -After it returns what next enumerates on the
/// device's port.</para>
/// </remarks>
/// <example><code>Wait-LpcDevice 1209:0001 -TimeoutMilliseconds 5000</code><para>Returns the board as soon as it is there.</para></example>
/// <example><code>$board | Wait-LpcDevice -After { $_ | Set-LpcVirtualDevice -Unplug -Duration 100ms }</code>
/// <para>Restarts a board, and returns it when it is back. For a real board, the script sends its reboot command.</para></example>
/// <example needs="hardware"><code>$board | Wait-LpcDevice -Removed | Wait-LpcDevice | Read-LpcPipe</code>
/// <para>Waits for a board to be unplugged and plugged in again, then reads from it.</para></example>
[Cmdlet(VerbsLifecycle.Wait, "LpcDevice")]
[OutputType(typeof(UsbDevice))]
public sealed class WaitLpcDeviceCommand : DeviceQueryCmdlet
{
    /// <summary>
    /// Waits for the devices to be unplugged. A device that is given as an object is returned at once if it has left since a command
    /// last opened or returned it, even if it is back.
    /// </summary>
    [Parameter]
    public SwitchParameter Removed { get; set; }

    /// <summary>
    /// A script that restarts the device. It runs once for each device, with that as $_, and its output is dropped. Whatever then
    /// enumerates on the same port is returned, with any VID:PID; filters such as -ProductId apply to that. An error that only means
    /// that the device left is dropped too. Any other is written, and nothing is waited for.
    /// </summary>
    [Parameter]
    [ValidateNotNull]
    public ScriptBlock? After { get; set; }

    /// <summary>
    /// How long to wait. The default is 30000, time enough to reach for a cable; 0 waits for ever.
    /// It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int TimeoutMilliseconds { get; set; } = 30_000;

    private bool FeedsCommand => MyInvocation.PipelinePosition < MyInvocation.PipelineLength
        && MyInvocation.Line.IndexOf("Out-Null", StringComparison.OrdinalIgnoreCase) < 0;

    private protected override void Process(DeviceQuery query, UsbDevice? only)
    {
        if (After is not null)
        {
            AwaitRestart(After, query, only);
            return;
        }

        var devices = Removed
            ? DeviceWaiting.UntilRemoved(query, only, TimeoutMilliseconds, Call)
            : DeviceWaiting.UntilPresent(query, only, TimeoutMilliseconds, Call);
        if (Removed && only is null && devices.Count == 0 && FeedsCommand)
        {
            WriteWarning($"No device matches {query}, so the next command gets none. "
                + "To follow a board that may have left already, pipe its object in, or restart it with -After.");
        }

        WriteMatches(query, devices);
    }

    // A program's standard error is only talk: flashing tools print their progress there.
    private static bool IsProgramOutput(ErrorRecord error) =>
        error.FullyQualifiedErrorId.StartsWith("NativeCommandError", StringComparison.Ordinal);

    private static UsbException? CauseOf(Exception? exception) =>
        exception is null or UsbException ? exception as UsbException : CauseOf(exception.InnerException);

    private void AwaitRestart(ScriptBlock restart, DeviceQuery query, UsbDevice? only)
    {
        if (Removed || (only is null && query.Text is null))
        {
            throw new UsbException(UsbError.InvalidData,
                "-After waits for one device to come back on its port. Name that device or pipe it in, and leave out -Removed.");
        }

        var device = only ?? UsbHost.Resolve(query.Text!, Call);
        using var wait = new PortWait(device, Call);
        var errors = new List<ErrorRecord>();
        UserScript.RunOn(restart, GivenHandle ?? device, errors);
        errors.Where(IsProgramOutput).ToList().ForEach(line => WriteVerbose(line.ToString()));
        errors.RemoveAll(error => IsProgramOutput(error) || (CauseOf(error.Exception) is { } cause && wait.IsExcused(cause, Call)));
        errors.ForEach(WriteError);
        if (errors.Count == 0)
        {
            var wanted = query with { Text = null };
            WriteMatches(query, [wait.Await(back => wanted.Matches(back, Call), TimeoutMilliseconds, Call)]);
        }
    }
}
