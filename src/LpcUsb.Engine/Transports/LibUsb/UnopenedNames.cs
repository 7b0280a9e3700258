using System.Text;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.LibUsb;

/// <summary>
/// A device's names where there is no sysfs, without opening it: on Windows that fails for most devices, and locks other
/// programs out of the rest. A name is empty if the device has none, and null if only opening would tell.
/// </summary>
internal static unsafe class UnopenedNames
{
    /// <param name="device">Whose names.</param>
    /// <param name="indices">iManufacturer, iProduct and iSerialNumber, which is also the order of libusb's string types.</param>
    /// <param name="tree">What Windows remembers, asked only where libusb cannot tell.</param>
    public static DeviceNames Read(LibUsbEntry device, byte[] indices, Lazy<WindowsDeviceTree> tree)
    {
        string? Ask(int type) => indices[type] == 0 ? "" : AskLibUsb(device, type);
        return new(Ask(0), Ask(1) ?? device.FindIn(tree.Value)?.Product, Ask(2) ?? Unaltered(device.FindIn(tree.Value)?.SerialNumber));
    }

    // To make an instance id of a serial number, Windows turns spaces into underscores, and may put MSFT20 or MSFT30 before it.
    private static string? Unaltered(string? serialNumber) =>
        serialNumber is null || serialNumber.Contains('_') || serialNumber.StartsWith("MSFT", StringComparison.Ordinal)
            ? null
            : serialNumber;

    private static string? AskLibUsb(LibUsbEntry device, int type)
    {
        const int longestText = 384;
        try
        {
            return LibUsbApi.Load().GetDeviceString is not { } getString ? null : Listing.With(device, (_, native) =>
            {
                var text = stackalloc byte[longestText];
                var length = getString(native, type, text, longestText);
                return length > 0 ? Encoding.UTF8.GetString(text, Math.Min(length, longestText)).TrimEnd('\0') : null;
            });
        }
        catch (UsbException)
        {
            // A property must not throw, and the next listing reports why libusb is unusable.
            return null;
        }
    }
}
