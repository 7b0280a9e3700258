using LpcUsb.Devices;
using LpcUsb.Queries;

namespace LpcUsb.Commands;

/// <summary>Waits until a device is plugged in, or unplugged.</summary>
/// <remarks>
/// <para>Returns the matching devices as soon as there is one, at once if there already is. With -Removed it returns the devices
/// that match now once they have all left, even if they have come straight back.</para>
/// </remarks>
/// <example><code>Wait-LpcDevice 1209:0001 -TimeoutMilliseconds 5000</code><para>Returns the board as soon as it is there.</para></example>
/// <example needs="hardware"><code>$board | Wait-LpcDevice -Removed | Wait-LpcDevice | Read-LpcPipe</code>
/// <para>Waits for a board to be unplugged and plugged in again, then reads from it.</para></example>
[Cmdlet(VerbsLifecycle.Wait, "LpcDevice")]
[OutputType(typeof(UsbDevice))]
public sealed class WaitLpcDeviceCommand : DeviceQueryCmdlet
{
    /// <summary>Waits for the devices to be unplugged.</summary>
    [Parameter]
    public SwitchParameter Removed { get; set; }

    /// <summary>
    /// How long to wait. The default is 30000, time enough to reach for a cable; 0 waits for ever.
    /// It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int TimeoutMilliseconds { get; set; } = 30_000;

    private protected override void Process(DeviceQuery query, UsbDevice? only)
    {
        var devices = Removed
            ? DeviceWaiting.UntilRemoved(query, only, TimeoutMilliseconds, Call)
            : DeviceWaiting.UntilPresent(query, only, TimeoutMilliseconds, Call);
        WriteMatches(query, devices);
    }
}
