using LpcUsb.Devices;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Commands;

/// <summary>Unplugs a virtual device for good.</summary>
/// <remarks>
/// <para>Transfers under way end as DeviceGone, and the device's responses, faults and log go with it.
/// Virtual devices also go when the last runspace removes the module.</para>
/// </remarks>
/// <example><code>$board | Remove-LpcVirtualDevice</code><para>Removes one device.</para></example>
/// <example><code>Remove-LpcVirtualDevice -All</code><para>Leaves nothing behind, as in the AfterEach of a Pester file.</para></example>
[Cmdlet(VerbsCommon.Remove, "LpcVirtualDevice", SupportsShouldProcess = true, DefaultParameterSetName = nameof(Device))]
[OutputType(typeof(void))]
public sealed class RemoveLpcVirtualDeviceCommand : VirtualDeviceCmdlet
{
    /// <summary>A device from New-LpcVirtualDevice, or its VID:PID, serial number or Id. Text must match exactly one device.</summary>
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true, ParameterSetName = nameof(Device))]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    public override PSObject[] Device { get; set; } = [];

    /// <summary>Removes every virtual device of this process, also those that are unplugged.</summary>
    [Parameter(Mandatory = true, ParameterSetName = nameof(All))]
    public SwitchParameter All { get; set; }

    private protected override void Begin() => Device = All ? [.. VirtualDevices.All.Select(PSObject.AsPSObject)] : Device;

    private protected override void Process(UsbDevice device, VirtualDevice twin)
    {
        if (ShouldProcess(device.Label, "Remove the virtual device"))
        {
            UsbHost.RemoveVirtual(device, Call);
        }
    }
}
