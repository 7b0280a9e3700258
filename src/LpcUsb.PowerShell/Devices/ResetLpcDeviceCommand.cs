using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Resets a device on the bus.</summary>
/// <remarks>
/// <para>Cancels every transfer, drops kept data and resets the device's port. The configuration is restored, with each interface
/// in its first setting. A device that comes back with other descriptors, as a boot loader does, enumerates anew: find it with
/// Wait-LpcDevice.</para>
/// </remarks>
/// <example><code>$board | Reset-LpcDevice</code><para>Resets the board, which clears every halted endpoint too.</para></example>
[Cmdlet(VerbsCommon.Reset, "LpcDevice", SupportsShouldProcess = true)]
[OutputType(typeof(UsbDevice))]
public sealed class ResetLpcDeviceCommand : DeviceCmdlet
{
    /// <summary>Returns the device.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Process(UsbDevice device)
    {
        if (ShouldProcess(device, "Reset"))
        {
            device.OpenSession(Call).Configurator.ResetDevice(Call);
            if (PassThru)
            {
                WriteObject(Given.Handle);
            }
        }
    }
}
