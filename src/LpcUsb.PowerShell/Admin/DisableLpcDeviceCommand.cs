using LpcUsb.Admin;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Blocks a device, so that no driver or program can use it.</summary>
/// <remarks>
/// <para>The device keeps its power and stays listed, with IsEnabled false, until Enable-LpcDevice or until it is plugged in again.
/// Blocking a hub removes all behind it. This needs root on Linux; on Windows, use Disable-PnpDevice with the InstanceId.</para>
/// <para>It first names a disk that is in use or a network interface that is up, also behind a hub, and asks.</para>
/// <para>Using a blocked device is an AccessDenied error, and Test-LpcEnvironment reports it as DeviceBlocked.</para>
/// </remarks>
/// <example><code>$board | Disable-LpcDevice -PassThru | Select-Object Id, IsEnabled</code><para>Blocks the board.</para></example>
[Cmdlet(VerbsLifecycle.Disable, "LpcDevice", SupportsShouldProcess = true)]
[OutputType(typeof(UsbDevice))]
public sealed class DisableLpcDeviceCommand : DeviceActionCmdlet
{
    /// <summary>Goes ahead without asking, although a disk or a network is in use.</summary>
    [Parameter]
    public SwitchParameter Force { get; set; }

    private protected override void Process(UsbDevice device)
    {
        Admission.Check(device, isToBeEnabled: false, Call);
        if (this.ShouldProcess(device.Label, "Block", Topology.FindHarm(device, "Blocking", [], Call), asks: !Force))
        {
            Admission.Block(device, Call);
            PassDeviceOn();
        }
    }
}
