using LpcUsb.Devices;
using LpcUsb.Text;

namespace LpcUsb.Admin;

/// <summary>An arrival or a removal, as a flat record for a log. It stands for the device in any command.</summary>
public sealed class DeviceChange : DeviceIdentity, IOfDevice
{
    private readonly UsbDevice device;

    internal DeviceChange(DeviceEventArgs change, bool wasPresent)
        : base(change.Entry)
    {
        change.Acknowledge();
        device = change.Device;
        EventName = $"{change.EventName}";
        Timestamp = change.Timestamp;
        WasPresent = wasPresent;
    }

    /// <summary><see cref="Timestamp"/> as ISO 8601 text, whose fraction of a second Export-Csv keeps.</summary>
    public string Time => Timestamp.Exact();

    /// <summary>Arrived or Removed; as text, because JSON would show a number.</summary>
    public string EventName { get; }

    /// <summary>Whether it is the arrival of a device that was there before the watch began.</summary>
    public bool WasPresent { get; }

    public DateTime Timestamp { get; }

    DevicePart IOfDevice.Part => device.Whole;

    public override string ToString() => $"{Id} {EventName}";
}
