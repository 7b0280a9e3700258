using LpcUsb.Urbs;

namespace LpcUsb.Transports.Platform;

internal static class WayPastDriver
{
    /// <summary>The drivers of Windows that leave a whole interface to libusb.</summary>
    public static readonly string[] LibUsbDrivers = ["WinUSB", "libusbK", "libusb0"];

    /// <summary>A sentence on how to reach a device past the driver that holds it, on this system.</summary>
    public static string For(DeviceEntry device) => Os.IsWindows
        ? "To go past that driver, install libusb and bind WinUSB to the device with Zadig; Test-LpcEnvironment says how."
        : $"To go past that driver, run 'Open-LpcDevice {device.Id} -DetachKernelDriver'{(Os.IsMacOS ? " as root" : "")}, "
            + "which needs libusb.";
}
