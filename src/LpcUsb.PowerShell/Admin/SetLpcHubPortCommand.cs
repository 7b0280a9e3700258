using LpcUsb.Admin;

namespace LpcUsb.Commands;

/// <summary>Switches the power of hub ports.</summary>
/// <remarks>
/// <para>The hub keeps its driver, and both halves of a USB 3 hub are switched. On Linux this needs root; Windows does not allow
/// it.</para>
/// <para>Before it switches off, it names a disk that is in use or a network interface that is up, also behind a hub, and asks.
/// After switching on, Wait-LpcDevice waits for the device.</para>
/// <para>A port's Switching says what to expect. PerPort works, if the hub really has the switches that it reports. Ganged gives a
/// warning, since the hub switches all ports together: switch the whole hub. None is a NotSupported error, as on most ports of a
/// computer's own. Unknown, where the hub could not be asked, is tried with a warning.</para>
/// <para>A device that is off is not listed. Switch it on by its port, or, in the PowerShell that switched it off, by its object,
/// VID:PID or serial number. A port has the Id of the device in it, such as usb:1-2.3, and an Id names the device before the port. So
/// where that is a hub, pipe the port from Get-LpcHubPort.</para>
/// </remarks>
/// <example><code>$board | Set-LpcHubPort -Power Off
/// $board | Set-LpcHubPort -Power On</code><para>Switches the port that the board is in.</para></example>
/// <example needs="hardware"><code>Set-LpcHubPort -Hub usb:1-2 -Port 3, 4 -Power Off</code>
/// <para>Switches two ports of a hub off.</para></example>
[Cmdlet(VerbsCommon.Set, "LpcHubPort", SupportsShouldProcess = true)]
[OutputType(typeof(HubPort))]
public sealed class SetLpcHubPortCommand : HubPortCmdlet
{
    /// <summary>A hub, for its ports; any other device, for the port that it is in; or a port, or its Id.</summary>
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    [Alias("Hub")]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    public PSObject[] Device { get; set; } = [];

    /// <summary>On or Off; $true and $false do too.</summary>
    [Parameter(Mandatory = true)]
    [PowerTransformation]
    public PortPower Power { get; set; }

    /// <summary>Goes ahead without asking, although a disk or a network is in use.</summary>
    [Parameter]
    public SwitchParameter Force { get; set; }

    /// <summary>Returns the ports as they are afterwards.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Process() => ForEachGroup(Device, ports =>
    {
        var isOn = Power == PortPower.On;
        if (this.ShouldProcess($"{ports}", isOn ? "Switch on" : "Switch off", isOn ? null : ports.CheckSwitchingOff(Call), asks: !Force))
        {
            ports.SetPower(isOn, Call);
            WriteObject(PassThru ? ports.Read(Call) : [], enumerateCollection: true);
        }
    });

    private sealed class PowerTransformationAttribute : ArgumentTransformationAttribute
    {
        public override object? Transform(EngineIntrinsics engineIntrinsics, object? inputData) =>
            ByteData.Unwrap(inputData) is bool isOn ? (isOn ? PortPower.On : PortPower.Off) : inputData;
    }
}
