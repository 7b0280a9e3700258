using LpcUsb.Descriptors;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Gets a device's active configuration.</summary>
/// <remarks>
/// <para>Returns the descriptor of the active configuration, or nothing while the device is unconfigured. Get-LpcPipe shows which
/// alternate settings are active. A closed device stays closed where the system has a copy.</para>
/// <para>The system has no copy for a USB/IP device, nor on macOS of the active configuration. Get-LpcDescriptor always asks the
/// device.</para>
/// </remarks>
/// <example><code>($board | Get-LpcConfiguration).Value</code><para>Gives the number of the active configuration.</para></example>
[Cmdlet(VerbsCommon.Get, "LpcConfiguration")]
[OutputType(typeof(ConfigurationDescriptor))]
public sealed class GetLpcConfigurationCommand : DeviceCmdlet
{
    /// <summary>Returns every configuration that the device offers.</summary>
    [Parameter]
    public SwitchParameter All { get; set; }

    private protected override void Process(UsbDevice device) => WriteObject(
        All ? device.LookAtDescriptor(Call).Configurations : device.LookAtConfiguration(Call) is { } active ? [active] : [],
        enumerateCollection: true);
}
