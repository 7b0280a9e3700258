using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Closes a device, so that other programs can use it.</summary>
/// <remarks>
/// <para>Cancels the device's pending transfers and waits for them, drops data that was read ahead, releases its interfaces and
/// gives kernel drivers back. Closing a closed device does nothing. The next command that needs the device opens it again, with the
/// same pipe policies and counters.</para>
/// <para>On a serial port it waits for up to 5 s until written bytes have gone out, and warns if some could not.</para>
/// </remarks>
/// <example><code>Get-LpcDevice | Close-LpcDevice</code><para>Lets go of every device.</para></example>
[Cmdlet(VerbsCommon.Close, "LpcDevice", SupportsShouldProcess = true)]
[OutputType(typeof(UsbDevice))]
public sealed class CloseLpcDeviceCommand : DeviceActionCmdlet
{
    private protected override void Process(UsbDevice device)
    {
        if (ShouldProcess(device, "Close"))
        {
            device.Lifecycle.Close(Call);
            PassDeviceOn();
        }
    }
}
