using LpcUsb.Text;

namespace LpcUsb.Devices;

public enum DeviceEventName
{
    Arrived,
    Removed,
}

/// <summary>A device was plugged in or unplugged.</summary>
public sealed class DeviceEventArgs : DeviceIdentity
{
    internal DeviceEventArgs(UsbDevice device, DeviceEventName eventName)
        : base(device.Entry)
    {
        Device = device;
        EventName = eventName;
    }

    public UsbDevice Device { get; }

    public DeviceEventName EventName { get; }

    public DateTime Timestamp { get; } = DateTime.Now;

    /// <summary><see cref="Timestamp"/> as ISO 8601 text, whose fraction of a second Export-Csv keeps.</summary>
    public string Time => Timestamp.Exact();

    public override string ToString() => $"{Id} {EventName}";

    /// <summary>For an event that reaches the user, who then knows that the device is back.</summary>
    internal void Acknowledge()
    {
        if (EventName == DeviceEventName.Arrived && Device.Entry == Entry)
        {
            Device.Acknowledge();
        }
    }
}
