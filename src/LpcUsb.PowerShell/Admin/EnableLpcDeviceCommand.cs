using LpcUsb.Admin;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Admits a device that is blocked.</summary>
/// <remarks>
/// <para>Returns when the device's drivers have it. Admitting one that is not blocked does nothing. This needs root on Linux; on
/// Windows, use Enable-PnpDevice with the InstanceId.</para>
/// </remarks>
/// <example><code>$board | Disable-LpcDevice -PassThru | Enable-LpcDevice</code><para>Blocks the board, and admits it.</para></example>
[Cmdlet(VerbsLifecycle.Enable, "LpcDevice", SupportsShouldProcess = true)]
[OutputType(typeof(UsbDevice))]
public sealed class EnableLpcDeviceCommand : DeviceActionCmdlet
{
    private protected override void Process(UsbDevice device)
    {
        Admission.Check(device, isToBeEnabled: true, Call);
        if (ShouldProcess(device, "Admit"))
        {
            Admission.Admit(device, Call);
            PassDeviceOn();
        }
    }
}
