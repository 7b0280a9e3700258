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

    public IDisposable Watch(Action mayHaveChanged)
    {
        const int pollMilliseconds = 250;
        var seen = Sysfs.HidFingerprint();
        void Look(object? _)
        {
            var now = Sysfs.HidFingerprint();
            if (Interlocked.Exchange(ref seen, now) != now)
            {
                mayHaveChanged();
            }
        }

        return new Timer(Look, null, pollMilliseconds, pollMilliseconds);
    }

    private static List<HidNode> NodesAt(string portPath) =>
        [.. Sysfs.HidFolders(portPath).Select(bound => NodeIn(bound.Folder, (byte)bound.Interface)).OfType<HidNode>()];

    private static Node? NodeIn(string folder, byte number) =>
        Sysfs.HidrawPath(folder) is { } path ? new Node(folder, path) { Interface = number } : null;

    private static HidEntry? DescribeUsb(string portPath)
    {
        int? Number(string attribute, NumberStyles style = NumberStyles.Integer) => Sysfs.ReadNumber(portPath, attribute, style);

        return NodesAt(portPath) is not { Count: > 0 } nodes || Number("devnum") is not { } address ? null : new HidEntry
        {
            Id = "usb:" + portPath,
            Enumeration = address,
            VendorId = (ushort)(Number("idVendor", NumberStyles.HexNumber) ?? 0),
            ProductId = (ushort)(Number("idProduct", NumberStyles.HexNumber) ?? 0),
            Speed = UsbSpeeds.FromSysfs(Sysfs.ReadText(portPath, "speed")),
            PortPath = portPath,
            Bus = Number("busnum") ?? 0,
            Address = address,
            Names = new(
                Sysfs.ReadText(portPath, "manufacturer"), Sysfs.ReadText(portPath, "product"), Sysfs.ReadText(portPath, "serial")),
            Nodes = nodes,
            IsInSysfs = true,
        };
    }

    // The folder's name is BUS:VENDOR:PRODUCT.NUMBER in hex, and the number is new each time.
    private static HidEntry? DescribeUhid(string folder)
    {
        var parts = Path.GetFileName(folder).Split(':', '.');
        var numbers = Array.ConvertAll(parts, part => long.Parse(part, NumberStyles.HexNumber, CultureInfo.InvariantCulture));
        var (vendorId, productId, serial) = ((ushort)numbers[1], (ushort)numbers[2], Sysfs.ReadEventValue(folder, "HID_UNIQ"));
        var id = HidEntry.IdFor(vendorId, productId, parts[3]);
        return NodeIn(folder, 0) is not { } node ? null : new HidEntry
        {
            Id = id,
            Enumeration = numbers[3],
            VendorId = vendorId,
            ProductId = productId,
            Speed = UsbSpeed.Unknown,
            PortPath = "",
            Bus = HidEntry.NoBus,
            Address = HidEntry.AddressFor(id),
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
