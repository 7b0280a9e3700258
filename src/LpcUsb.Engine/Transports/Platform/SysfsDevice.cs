using System.Globalization;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Platform;

/// <summary>What sysfs says of a USB device.</summary>
internal sealed record SysfsDevice(string PortPath, int Address)
{
    public string Id => PortPlace.IdPrefix + PortPath;

    public ushort VendorId => (ushort)(Sysfs.ReadNumber(PortPath, "idVendor", NumberStyles.HexNumber) ?? 0);

    public ushort ProductId => (ushort)(Sysfs.ReadNumber(PortPath, "idProduct", NumberStyles.HexNumber) ?? 0);

    public UsbSpeed Speed => UsbSpeeds.FromSysfs(Sysfs.ReadText(PortPath, "speed"));

    public int Bus => Sysfs.ReadNumber(PortPath, "busnum") ?? 0;

    public DeviceNames Names =>
        new(Sysfs.ReadText(PortPath, "manufacturer"), Sysfs.ReadText(PortPath, "product"), Sysfs.ReadText(PortPath, "serial"));

    /// <summary>Null if it has left.</summary>
    public static SysfsDevice? At(string portPath) => Sysfs.ReadNumber(portPath, "devnum") is { } address ? new(portPath, address) : null;
}
