using System.ComponentModel;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that acts on a device's serial ports.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class SerialPortCmdlet : DeviceCmdlet
{
    private protected SerialPortCmdlet()
    {
    }

    /// <summary>Either interface of the port, for a device that has several ports and was not named by one.</summary>
    [Parameter]
    public byte? Interface { get; set; }

    private protected DevicePart Chosen => Interface is null ? Given : new(Given.Device) { Interface = Interface };
}
