using System.ComponentModel;
using LpcUsb.Devices;
using LpcUsb.Wmi;

namespace LpcUsb.Commands;

/// <summary>A CIM cmdlet that acts on the devices it is given, or on all of them.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class OptionalDeviceCmdlet : LpcCmdlet
{
    private protected OptionalDeviceCmdlet()
    {
    }

    /// <summary>
    /// A device from Get-LpcDevice, its VID:PID, serial number or Id, or an instance from Get-LpcDataBlock.
    /// The default is every device.
    /// </summary>
    [Parameter(Position = 0, ValueFromPipeline = true)]
    [Alias("InputObject")]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    [ValidateNotNullOrEmpty]
    public PSObject[] Device { get; set; } = [];

    /// <summary>Classes of your own, from New-LpcDataBlock. One without -For needs -Device. By default there are none.</summary>
    [Parameter]
    [ValidateNotNull]
    public DataBlockDefinition[] DataBlock { get; set; } = [];

    /// <summary>True also for a pipeline that turns out empty, which must not come to mean every device.</summary>
    private protected bool NamesDevices => Device.Length > 0 || MyInvocation.ExpectingInput;

    /// <summary>A failure is an error for that device alone. The action also gets the instance, if the device was given as one.</summary>
    private protected void ForEachGivenDevice(Action<UsbDevice, DataBlockInstance?> action)
    {
        foreach (var given in Device)
        {
            var instance = given.BaseObject as DataBlockInstance;
            Attempt(given.BaseObject, () => action(instance?.Device ?? DeviceArgument.Resolve(given, Call), instance));
        }
    }

    /// <summary>A user's block sends vendor requests, which mean something else to every other device.</summary>
    private protected void RequireDeviceForBlocks()
    {
        if (!NamesDevices && Array.Exists(DataBlock, definition => definition.Options.For.IsAny))
        {
            throw new UsbException(UsbError.InvalidData,
                "-DataBlock would send its requests to every device of this computer. Name the ones that it describes with -Device, "
                + "or with -For in New-LpcDataBlock.");
        }
    }
}
