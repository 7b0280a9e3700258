using LpcUsb.Classes.Ports;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Shows the settings and the modem lines of serial ports.</summary>
/// <remarks>
/// <para>It gives each port of the device, or the one that the device was named by. The lines are Dtr, Rts, Cts, Dsr, CarrierDetect
/// and Ring. What a port does not tell is empty, such as Cts on CDC-ACM. The result stands for its port in any other command.</para>
/// <para>It opens no port of the system's driver, since that can restart a board. So first set the port, use it, or run
/// Open-LpcDevice.</para>
/// <para>Without libusb on Windows and macOS, the descriptors and endpoints of a port's device are made up, and IsMadeUp says
/// so.</para>
/// </remarks>
/// <example needs="hardware"><code>Open-LpcDevice COM7 -PassThru | Get-LpcSerialPort | Format-List</code>
/// <para>Opens the port, and shows its baud rate, its format and its lines.</para></example>
[Cmdlet(VerbsCommon.Get, "LpcSerialPort")]
[OutputType(typeof(SerialPortState))]
public sealed class GetLpcSerialPortCommand : SerialPortCmdlet
{
    private protected override void Process(UsbDevice device) =>
        PortFinder.Of(Chosen, Call).ForEach(port => WriteObject(port.Describe(Call)));
}
