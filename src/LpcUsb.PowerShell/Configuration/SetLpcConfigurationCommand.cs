using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;

namespace LpcUsb.Commands;

/// <summary>Selects a configuration, and alternate settings of its interfaces.</summary>
/// <remarks>
/// <para>Does what a driver does when it starts: reads the configuration, selects it, and gives each pipe its MaximumTransferSize.
/// What is already active is left alone unless you use -Force, because selecting it again resets the data toggles, and some
/// firmware then loses a packet.</para>
/// <para>A change cancels the transfers of the pipes it affects, and drops their kept data. If it is stopped or times out, the next
/// command first asks the device what became of it.</para>
/// <para>A setting with isochronous endpoints reserves bandwidth, which is why a device keeps those out of setting 0. If the bus has
/// too little left, selecting it is LimitExceeded. Using such an endpoint before its setting is selected is InvalidEndpoint.</para>
/// </remarks>
/// <example><code>$board | Set-LpcConfiguration -Value 1 -PassThru</code>
/// <para>Selects configuration 1 and lists its pipes.</para></example>
/// <example><code>$board | Set-LpcConfiguration -Interface 0 -AlternateSetting 0 -MaximumTransferSize 4KB</code>
/// <para>Selects a setting of interface 0, whose transfers then go in stages of 4 KiB.</para></example>
[Cmdlet(VerbsCommon.Set, "LpcConfiguration", SupportsShouldProcess = true)]
[OutputType(typeof(UsbPipe))]
public sealed class SetLpcConfigurationCommand : DeviceCmdlet
{
    /// <summary>The bConfigurationValue; 0 unconfigures the device. The default is the active configuration, else the first.</summary>
    [Parameter(Position = 1)]
    public byte? Value { get; set; }

    /// <summary>The interfaces to claim and set. -MaximumTransferSize and -PassThru then apply to their pipes alone.</summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public byte[]? Interface { get; set; }

    /// <summary>
    /// The setting for each -Interface, or one for them all; the default is 0. It may stand alone if only one interface has that
    /// setting.
    /// </summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public byte[]? AlternateSetting { get; set; }

    /// <summary>The largest URB on each pipe, up to 8 MiB. By default the pipes keep theirs.</summary>
    [Parameter]
    public int? MaximumTransferSize { get; set; }

    /// <summary>Sends the requests even for what is already active.</summary>
    [Parameter]
    public SwitchParameter Force { get; set; }

    /// <summary>Returns the pipes.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Process(UsbDevice device)
    {
        // A piped configuration or setting is the one to select.
        var (interfaces, settings) = Interface is null && Given is { Interface: { } number, AlternateSetting: { } setting }
            ? ([number], AlternateSetting ?? [setting])
            : (Interface, AlternateSetting);
        var policy = new PolicyChange { MaximumTransferSize = MaximumTransferSize };
        var change = new ConfigurationChange(
            Value ?? (Force && interfaces is not null ? null : Given.Configuration), interfaces, settings, policy, Force);
        if (ShouldProcess(device, change.ToString()) && change.Apply(device, Call) is var pipes && PassThru)
        {
            WriteObject(pipes, enumerateCollection: true);
        }
    }
}
