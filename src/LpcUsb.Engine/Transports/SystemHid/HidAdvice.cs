using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>What the system's HID driver cannot do, with the way out on this system.</summary>
internal static class HidAdvice
{
    /// <summary><paramref name="what"/> follows "cannot".</summary>
    public static UsbException Unsupported(DeviceEntry device, string what) =>
        new(UsbError.NotSupported, $"{device} is used through the system's HID driver, which cannot {what}. {WayPastDriver.For(device)}");

    public static UsbException InputIsKept(DeviceEntry device) =>
        Unsupported(device, "hand out the input of a keyboard, a mouse or a pen, nor of a device that another program has to itself");
}
