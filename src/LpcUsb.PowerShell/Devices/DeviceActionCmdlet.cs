using System.ComponentModel;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that changes the state of a whole device, and is silent unless it is asked to pass the device on.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class DeviceActionCmdlet : DeviceCmdlet
{
    private protected DeviceActionCmdlet()
    {
    }

    /// <summary>Returns the device.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected void PassDeviceOn()
    {
        if (PassThru)
        {
            WriteObject(Given.Handle);
        }
    }
}
