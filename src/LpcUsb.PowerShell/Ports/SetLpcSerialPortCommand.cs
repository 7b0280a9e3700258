using LpcUsb.Classes.Ports;
using LpcUsb.Devices;
using LpcUsb.Serial;

namespace LpcUsb.Commands;

/// <summary>Sets a serial port's baud rate, format, flow control and lines, or sends a break.</summary>
/// <remarks>
/// <para>It opens the port if that is closed, with these settings from the start. What you have never set is 8 data bits, no parity,
/// 1 stop bit, no flow control, DTR and RTS on, and the baud rate that the port has. The settings last across Close-LpcDevice and a
/// replug.</para>
/// <para>It works on any port that the system's serial driver holds. Without a driver it works on CDC-ACM ports and FTDI chips,
/// whose pipes are a stream of bytes from then on.</para>
/// <para>It changes only what you name, and first waits for up to 5 s until what you have written has gone out. What the driver
/// cannot do is NotSupported, and so is any other chip without a driver.</para>
/// </remarks>
/// <example needs="hardware"><code>Get-LpcDevice COM7 | Set-LpcSerialPort -BaudRate 115200</code>
/// <para>Opens the port at 115200 baud, 8N1.</para></example>
/// <example needs="hardware"><code>Set-LpcSerialPort /dev/ttyUSB0 -BaudRate 9600 -Parity Even -Dtr $false -BreakMilliseconds 250</code>
/// <para>Sets 8E1 with DTR off, and then sends a break.</para></example>
[Cmdlet(VerbsCommon.Set, "LpcSerialPort", SupportsShouldProcess = true)]
[OutputType(typeof(SerialPortState))]
public sealed class SetLpcSerialPortCommand : SerialPortCmdlet
{
    /// <summary>Bits a second, from 50 to 100,000,000. A rate that the chip misses by more than 3% is refused.</summary>
    [Parameter]
    public int? BaudRate { get; set; }

    /// <summary>5 to 8.</summary>
    [Parameter]
    public int? DataBits { get; set; }

    /// <summary>None, Odd, Even, Mark or Space. macOS has no Mark or Space.</summary>
    [Parameter]
    public SerialParity? Parity { get; set; }

    /// <summary>1, 1.5 or 2. Linux and macOS have 1.5 only after 5 data bits.</summary>
    [Parameter]
    public double? StopBits { get; set; }

    /// <summary>
    /// None, RtsCts, or XonXoff, which takes the bytes 0x11 and 0x13 for itself. CDC-ACM has no request for flow control, so RtsCts
    /// gets a warning there.
    /// </summary>
    [Parameter]
    public SerialFlowControl? FlowControl { get; set; }

    /// <summary>$true or $false: the line Data Terminal Ready. On many boards it is wired to the reset.</summary>
    [Parameter]
    public bool? Dtr { get; set; }

    /// <summary>$true or $false: the line Request To Send.</summary>
    [Parameter]
    public bool? Rts { get; set; }

    /// <summary>
    /// After the settings, sends a break of this length, up to a minute. It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Break")]
    [TimeoutTransformation]
    [ValidateRange(1, int.MaxValue)]
    public int? BreakMilliseconds { get; set; }

    /// <summary>Returns the port, as Get-LpcSerialPort does.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Process(UsbDevice device)
    {
        var port = PortFinder.Single(Chosen, Call);
        if (!ShouldProcess(device, $"Open and set the serial port {port}"))
        {
            return;
        }

        var change = new SerialSettings
        {
            BaudRate = BaudRate,
            DataBits = DataBits,
            Parity = Parity,
            StopBits = StopBits,
            FlowControl = FlowControl,
            Dtr = Dtr,
            Rts = Rts,
        };
        port.Set(change, BreakMilliseconds, Call);
        if (PassThru)
        {
            WriteObject(port.Describe(Call));
        }
    }
}
