using LpcUsb.Admin;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Restarts a device, and returns when it is usable again.</summary>
/// <remarks>
/// <para>Cancels every transfer and drops kept data. It then waits until the device is configured and has its drivers, serial ports
/// and disks again; for a hub, until all behind it has. A device may come back as another, as with a boot loader.</para>
/// <para>It first warns of a disk that is in use or a network interface that is up, also behind a hub. With -Method it then asks
/// too.</para>
/// </remarks>
/// <example><code>$board | Reset-LpcDevice</code><para>Resets the board, which clears every halted endpoint too.</para></example>
/// <example><code>$board | Reset-LpcDevice -Method PowerCycle -OffMilliseconds 100</code>
/// <para>Switches the board's port off and on again.</para></example>
[Cmdlet(VerbsCommon.Reset, "LpcDevice", SupportsShouldProcess = true)]
[OutputType(typeof(UsbDevice))]
public sealed class ResetLpcDeviceCommand : DeviceCmdlet
{
    /// <summary>
    /// Reset, the default, resets its port and restores its configuration. Rebind restarts its drivers, on Linux. PowerCycle
    /// switches its port off and on, if the hub can. On Linux the last two need root.
    /// </summary>
    [Parameter]
    public ResetMethod Method { get; set; }

    /// <summary>How long PowerCycle leaves the port off. The default is 2000. It also takes a time with a unit (5s).</summary>
    [Parameter]
    [MillisecondsTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int OffMilliseconds { get; set; } = Restart.UsualOffMilliseconds;

    /// <summary>
    /// How long the device may take to be usable again. The default is 30000; 0 waits for ever. Past it comes a Timeout error, or
    /// without -Method a warning. It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int TimeoutMilliseconds { get; set; } = Restart.UsualTimeoutMilliseconds;

    /// <summary>Goes ahead without asking, although a disk or a network is in use.</summary>
    [Parameter]
    public SwitchParameter Force { get; set; }

    /// <summary>Returns the device that came back.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Begin()
    {
        if (IsBound(nameof(OffMilliseconds)) && !IsBound(nameof(Method)))
        {
            WriteWarning("A plain reset cuts no power, so -OffMilliseconds does nothing. Add -Method PowerCycle.");
        }
    }

    private protected override void Process(UsbDevice device)
    {
        var hasMethod = IsBound(nameof(Method));
        var restart = new Restart(device, Method, Call) { OffMilliseconds = OffMilliseconds };
        var action = Method == ResetMethod.PowerCycle ? "Power-cycle" : $"{Method}";
        if (!this.ShouldProcess(device.Label, action, restart.Harm, asks: hasMethod && !Force))
        {
            return;
        }

        // A plain reset is a step in a conversation with the device, and one with -Method a repair for someone else's sake.
        var back = hasMethod ? restart.Repair(TimeoutMilliseconds, Call) : restart.RunLeniently(TimeoutMilliseconds, Call);
        if (PassThru)
        {
            WriteObject(back == device ? Given.Handle : back);
        }
    }
}
