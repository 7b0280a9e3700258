using LpcUsb.Serial;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>The ports of cdc_acm and of the usb-serial drivers, as sysfs shows them.</summary>
internal sealed class LinuxSerialSystem : ISerialSystem
{
    public IReadOnlyList<SerialEntry> List() => [.. Sysfs.Devices().Select(Describe).OfType<SerialEntry>()];

    public IReadOnlyList<SerialNode> NodesOf(DeviceEntry device) =>
        device.PortPath != "" && Sysfs.ReadNumber(device.PortPath, "devnum") == device.Address ? NodesAt(device.PortPath) : [];

    public ISerialChannel Open(PortLabel port, SerialSettings settings) => new TtyChannel(port, settings);

    private static List<SerialNode> NodesAt(string portPath) =>
        [.. Sysfs.Ports(portPath).Select(port => new SerialNode(port.Interface, port.Name, IsAcm: port.Name.Contains("ACM")))];

    private static SerialEntry? Describe(string portPath) =>
        NodesAt(portPath) is { Count: > 0 } nodes && SysfsDevice.At(portPath) is { } device ? new(device, nodes) : null;
}
