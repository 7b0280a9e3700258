using LpcUsb.Checks;
using LpcUsb.Descriptors;
using LpcUsb.Inspection;

namespace LpcUsb.Commands;

/// <summary>Checks descriptors against the USB and HID specifications, and against an LPC controller's endpoint map.</summary>
/// <remarks>
/// <para>Takes the same input as ConvertFrom-LpcDescriptor, and the objects that it and Get-LpcDescriptor give. Each finding has
/// a stable rule id, a severity, the offset of the byte at fault, and the fix. Sound descriptors give no output.</para>
/// <para>Descriptors do not state their speed. Without -Speed or -Controller they are judged at the speed that suits them best,
/// so an error is reported only if there is one at every speed. Where firmware has a configuration for each speed, each is judged
/// at its own. No finding rests on bytes that a tool's report leaves out.</para>
/// </remarks>
/// <example>
/// <code>Test-LpcDescriptor -Data '09 02 19 00 01 01 00 80 32  09 04 00 00 01 ff 00 00 00  07 05 81 02 40 00 00' -Controller Lpc2478</code>
/// <para>Finds that endpoint 1 of an LPC2478 cannot be a bulk endpoint, and lists those that can.</para>
/// </example>
/// <example>
/// <code>$board | Get-LpcDescriptor | Test-LpcDescriptor -Speed Full | Where-Object Severity -EQ Error</code>
/// <para>Lists the errors in a device's descriptors, as a build step might. The reference board has none.</para>
/// </example>
[Cmdlet(VerbsDiagnostic.Test, "LpcDescriptor", DefaultParameterSetName = nameof(Path))]
[OutputType(typeof(Finding))]
public sealed class TestLpcDescriptorCommand : DescriptorInputCmdlet
{
    /// <summary>The speed at which the device runs. The default is the one that suits the descriptors best.</summary>
    [Parameter]
    public UsbSpeed Speed { get; set; }

    /// <summary>
    /// Also checks each endpoint against this chip's fixed endpoint types, and judges at full speed. The default is no chip.
    /// </summary>
    [Parameter]
    public Controller? Controller { get; set; }

    private protected override void Process(DescriptorDocument document, string? source) => WriteObject(
        Controller is null || Speed is UsbSpeed.Unknown or UsbSpeed.Full
            ? document.Check(Speed, Controller, source)
            : throw new UsbException(UsbError.NotSupported, $"The {Controller} runs at full speed only. Leave -Speed out."),
        enumerateCollection: true);

    private protected override void ProcessMadeUp(object descriptor) =>
        WriteObject(DeviceCheck.OfMadeUp(Display.Text(descriptor.ToString())));
}
