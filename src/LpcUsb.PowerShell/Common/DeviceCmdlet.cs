using System.ComponentModel;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that acts on each device it is given. A failure is an error for that device alone.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class DeviceCmdlet : LpcCmdlet
{
    private protected DeviceCmdlet()
    {
    }

    /// <summary>
    /// A device from Get-LpcDevice, or its VID:PID, serial number, PortPath, Id or serial port; text must match exactly one device.
    /// One of its interfaces, endpoints, pipes or transfers stands for the device too, and narrows the choice of endpoints.
    /// </summary>
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    public PSObject[] Device { get; set; } = [];

    /// <summary>The device in hand, narrowed to the interface or endpoint that it was given as.</summary>
    private protected DevicePart Given { get; private set; } = null!;

    private protected override void Process() => ForEachDevice(Process);

    private protected abstract void Process(UsbDevice device);

    private protected virtual DevicePart Resolve(PSObject given) => DeviceArgument.ResolvePart(given, Call);

    private protected void ForEachDevice(Action<UsbDevice> action)
    {
        foreach (var given in Device)
        {
            if (Attempt(given.BaseObject, () => Given = Resolve(given)))
            {
                Attempt(Given.Device, () => action(Given.Device));
            }
        }
    }

    private protected bool ShouldProcess(UsbDevice device, string action) => ShouldProcess(device.Label, action);
}
