using LpcUsb.Admin;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Commands;

/// <summary>Makes a control request on endpoint 0.</summary>
/// <remarks>
/// <para>With -Length it is an IN request, and returns the answer. Otherwise it is an OUT request, with -Data or with none, and is
/// silent. A Stall error means that the device refused the request, for good or in its present state. It leaves endpoint 0 usable.</para>
/// </remarks>
/// <example><code>$board | Invoke-LpcControl -Type Standard -Request 0 -Length 2</code><para>Asks for the device's status.</para></example>
/// <example><code>$board | Invoke-LpcControl -Request 0xF0 -Value 0x82</code>
/// <para>Sends a vendor request, which makes the reference board halt endpoint 0x82.</para></example>
/// <example><code>$board | Invoke-LpcControl -Setup '80 06 00 01 00 00 12 00'</code>
/// <para>Sends a setup packet pasted from a capture.</para></example>
/// <example><code>$board | Invoke-LpcControl -RequestType 0x80 -Request 8 -Length 1</code>
/// <para>Gives bmRequestType as PyUSB and libusb take it.</para></example>
/// <example><code>$board | Invoke-LpcControl -Type Standard -Request 9 -Value 99 -Force -ErrorAction Ignore</code>
/// <para>Asks for a configuration that does not exist, which sound firmware stalls.</para></example>
[Cmdlet(VerbsLifecycle.Invoke, "LpcControl", SupportsShouldProcess = true, DefaultParameterSetName = nameof(Request))]
[OutputType(typeof(Transfer), typeof(byte[]))]
public sealed class InvokeLpcControlCommand : DeviceCmdlet
{
    /// <summary>bRequest.</summary>
    [Parameter(ParameterSetName = nameof(Request), Mandatory = true, Position = 1)]
    public byte Request { get; set; }

    /// <summary>Standard, Class, or by default Vendor.</summary>
    [Parameter(ParameterSetName = nameof(Request))]
    public RequestType Type { get; set; } = Urbs.RequestType.Vendor;

    /// <summary>Interface, Endpoint, Other, or by default Device.</summary>
    [Parameter(ParameterSetName = nameof(Request))]
    public RequestRecipient Recipient { get; set; }

    /// <summary>wValue; the default is 0.</summary>
    [Parameter(ParameterSetName = nameof(Request))]
    public ushort Value { get; set; }

    /// <summary>
    /// wIndex, whose low byte names the interface or endpoint for those recipients. The default is the one piped in, else 0.
    /// </summary>
    [Parameter(ParameterSetName = nameof(Request))]
    public ushort Index { get; set; }

    /// <summary>bmRequestType as one byte, such as 0xC0, in place of -Type and -Recipient.</summary>
    [Parameter(ParameterSetName = nameof(Request))]
    public byte? RequestType { get; set; }

    /// <summary>
    /// The whole setup packet: its eight bytes as a capture shows them ('80 06 00 01 00 00 12 00'), its five fields
    /// ('80 06 0100 0000 0012'), or a traced control transfer. The data of an OUT request follows the eight bytes, or goes in -Data.
    /// </summary>
    [Parameter(ParameterSetName = nameof(Setup), Mandatory = true)]
    public object? Setup { get; set; }

    /// <summary>The most bytes to read, up to 4096.</summary>
    [Parameter]
    [ValidateRange(0, int.MaxValue)]
    public int? Length { get; set; }

    /// <summary>Up to 4096 bytes to send: a byte array, numbers from 0 to 255, or hex text such as '01 ff'.</summary>
    [Parameter]
    [ValidateNotNull]
    public object? Data { get; set; }

    /// <summary>
    /// Sends the request exactly as it is given, also one that selects a configuration or a setting that does not exist. Neither
    /// LpcUsb nor the system then learns of a change, so end such checks with Reset-LpcDevice. Linux refuses a request for an
    /// interface or endpoint that is not described, and WinUSB any change of configuration.
    /// </summary>
    [Parameter]
    public SwitchParameter Force { get; set; }

    /// <summary>Returns the answer as a byte array.</summary>
    [Parameter]
    public SwitchParameter Raw { get; set; }

    /// <summary>Returns the transfer of an OUT request too.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    /// <summary>
    /// How long the device may take; the default is 1000, and 0 waits for ever.
    /// It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int TimeoutMilliseconds { get; set; } = PipePolicy.DefaultTimeoutMilliseconds;

    private ControlArguments Arguments => new(Length, Data)
    {
        Setup = Setup,
        RequestTypeByte = RequestType,
        Type = IsBound(nameof(Type)) ? Type : null,
        Recipient = IsBound(nameof(Recipient)) ? Recipient : null,
        Request = Request,
        Value = Value,
        Index = IsBound(nameof(Index)) ? Index : null,
        Part = Given,
    };

    private protected override void Process(UsbDevice device)
    {
        var (setup, data) = Arguments.Build(Call);

        // Only the standard IN requests are known to change nothing.
        var isStandard = setup.Type == Urbs.RequestType.Standard;
        var harm = Force && isStandard && !setup.IsIn ? Topology.FindHarm(device, "Changing its state", [], Call) : null;
        if ((setup.IsIn && isStandard) || this.ShouldProcess(device.Label, $"Send the control request {setup}", harm, asks: false))
        {
            try
            {
                Write(Force
                    ? device.OpenSession(Call).Control.TransferAsGiven(setup, data, TimeoutMilliseconds, Call)
                    : device.Whole.Control(setup, data, TimeoutMilliseconds, Call));
            }
            catch (UsbException failure) when (setup.IsIn && failure.Target is Transfer { Length: > 0 } partial)
            {
                Write(partial);
                throw;
            }
        }
    }

    private void Write(Transfer transfer)
    {
        if (transfer.Endpoint >= 0x80 || PassThru)
        {
            WriteObject(Raw ? transfer.Data : transfer);
        }
    }
}
