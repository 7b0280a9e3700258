using System.Globalization;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// Linux's hidraw nodes, as sysfs shows them: those of USB devices, and those that a program makes with uhid to pose as one.
/// </summary>
internal sealed class HidrawSystem : IHidSystem
{
    public IReadOnlyList<HidEntry> List() =>
        [.. Sysfs.Devices().Select(DescribeUsb).Concat(Sysfs.UhidDevices().Select(DescribeUhid)).OfType<HidEntry>()];

    public IReadOnlyList<HidNode> NodesOf(DeviceEntry device) => device is HidEntry { IsInSysfs: false } posing
        ? [.. posing.Nodes.Cast<Node>().Where(node => Directory.Exists(node.Folder))]
        : Sysfs.ReadNumber(device.PortPath, "devnum") == device.Address ? NodesAt(device.PortPath) : [];

    public IDisposable Watch(Action mayHaveChanged) => ChangePoller.Start(Sysfs.HidFingerprint, 250, mayHaveChanged);

    private static List<HidNode> NodesAt(string portPath) =>
        [.. Sysfs.HidFolders(portPath).Select(bound => NodeIn(bound.Folder, (byte)bound.Interface)).OfType<HidNode>()];

    private static Node? NodeIn(string folder, byte number) =>
        Sysfs.HidrawPath(folder) is { } path ? new Node(folder, path) { Interface = number } : null;

    private static HidEntry? DescribeUsb(string portPath) =>
        NodesAt(portPath) is { Count: > 0 } nodes && SysfsDevice.At(portPath) is { } device ? new(device, nodes) : null;

    // The folder's name is BUS:VENDOR:PRODUCT.NUMBER in hex, and the number is new each time.
    private static HidEntry? DescribeUhid(string folder)
    {
        var parts = Path.GetFileName(folder).Split(':', '.');
        var numbers = Array.ConvertAll(parts, part => long.Parse(part, NumberStyles.HexNumber, CultureInfo.InvariantCulture));
        var vendorId = (ushort)numbers[1];
        var productId = (ushort)numbers[2];
        var serial = Sysfs.ReadEventValue(folder, "HID_UNIQ");
        var id = HidEntry.IdFor(vendorId, productId, parts[3]);
        return NodeIn(folder, 0) is not { } node ? null : new HidEntry
        {
            Id = id,
            Enumeration = numbers[3],
            VendorId = vendorId,
            ProductId = productId,
            Speed = UsbSpeed.Unknown,
            PortPath = "",
            Bus = DriverEntry.NoBus,
            Address = DriverEntry.AddressFor(id),
            Names = new(null, Sysfs.ReadEventValue(folder, "HID_NAME"), serial),
            Nodes = [node],
        };
    }

    private sealed class Node(string folder, string path) : HidNode
    {
        public string Folder => folder;

        public override byte[] ReportDescriptor => field ??= Sysfs.ReadBytes(folder, "report_descriptor") ?? [];

        public override IHidChannel Open(DeviceEntry device, ReportDescriptor descriptor) => new HidrawChannel(device, path);
    }
}
