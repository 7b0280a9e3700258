using LpcUsb.Descriptors;
using LpcUsb.Serial;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>The serial ports that have a USB device above them in macOS' I/O Registry.</summary>
/// <param name="readPorts">For each port, what it or the nearest entry above it has under the given keys: text, a long, or null.</param>
internal sealed class MacSerialSystem(Func<string[], IReadOnlyList<IReadOnlyDictionary<string, object?>>> readPorts) : ISerialSystem
{
    private const string Node = "IOCalloutDevice", Location = "locationID", Session = "sessionID";
    private const string Vendor = "idVendor", Product = "idProduct", Version = "bcdDevice";
    private const string Number = "bInterfaceNumber", Class = "bInterfaceClass";
    private const string VendorName = "USB Vendor Name", ProductName = "USB Product Name", SerialNumber = "USB Serial Number";

    public MacSerialSystem()
        : this(keys => IoRegistry.Read("IOSerialBSDClient", keys))
    {
    }

    public IReadOnlyList<SerialEntry> List() =>
    [
        .. from port in readPorts([Node, Location, Session, Vendor, Product, Version, Number, Class, VendorName, ProductName, SerialNumber])
           where port[Node] is string && port[Location] is long && port[Vendor] is long
           group port by (uint)NumberOf(port, Location) into same
           select Describe(same.Key, [.. same]),
    ];

    public IReadOnlyList<SerialNode> NodesOf(DeviceEntry device) => DriverEntry.Match(device, List())?.Nodes ?? [];

    public ISerialChannel Open(PortLabel port, SerialSettings settings) => new TtyChannel(port, settings);

    private static long NumberOf(IReadOnlyDictionary<string, object?> port, string key) => port[key] as long? ?? 0;

    // A CDC port lies beneath its data interface.
    private static SerialNode ToNode(IReadOnlyDictionary<string, object?> port) =>
        new((byte)NumberOf(port, Number), $"{port[Node]}", IsAcm: NumberOf(port, Class) is UsbClass.CdcData or UsbClass.Communications);

    private static SerialEntry Describe(uint location, List<IReadOnlyDictionary<string, object?>> ports)
    {
        var (portPath, bus) = DriverEntry.PlaceOf(location);
        var first = ports[0];
        return new SerialEntry
        {
            Id = PortPlace.IdPrefix + portPath,
            Enumeration = NumberOf(first, Session),
            VendorId = (ushort)NumberOf(first, Vendor),
            ProductId = (ushort)NumberOf(first, Product),
            DeviceVersion = (ushort)NumberOf(first, Version),
            Speed = UsbSpeed.Unknown,
            PortPath = portPath,
            Bus = bus,
            Address = DriverEntry.AddressFor(PortPlace.IdPrefix + portPath),
            Names = new(first[VendorName] as string, first[ProductName] as string, first[SerialNumber] as string),
            Nodes = [.. ports.Select(ToNode).OrderBy(node => node.Interface)],
        };
    }
}
