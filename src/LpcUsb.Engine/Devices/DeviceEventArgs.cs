using LpcUsb.Text;

namespace LpcUsb.Devices;

public enum DeviceEventName
{
    Arrived,
    Removed,
}

/// <summary>A device was plugged in or unplugged.</summary>
public sealed class DeviceEventArgs : EventArgs
{
    internal DeviceEventArgs(UsbDevice device, DeviceEventName eventName) => (Device, EventName) = (device, eventName);

    public UsbDevice Device { get; }

    public DeviceEventName EventName { get; }

    public DateTime Timestamp { get; } = DateTime.Now;

    /// <summary><see cref="Timestamp"/> as ISO 8601 text, whose fraction of a second Export-Csv keeps.</summary>
    public string Time => Timestamp.Exact();

    public override string ToString() => $"{Device.Id} {EventName}";
}
