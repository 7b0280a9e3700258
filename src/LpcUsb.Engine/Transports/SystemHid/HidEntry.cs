using System.Collections.Concurrent;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>A device that only the system's HID driver lists, because libusb is missing or does not see it.</summary>
internal sealed class HidEntry : DeviceEntry
{
    /// <summary>For a device whose place on a real bus is unknown.</summary>
    public const int NoBus = 99;

    private static readonly ConcurrentDictionary<string, int> Addresses = new();

    public required IReadOnlyList<HidNode> Nodes { get; init; }

    /// <summary>Whether sysfs has the device's own descriptors under its <see cref="DeviceEntry.PortPath"/>.</summary>
    public bool IsInSysfs { get; init; }

    /// <summary>bcdDevice.</summary>
    public ushort DeviceVersion { get; init; }

    /// <summary>Its node in Windows' device tree, if that leads to one.</summary>
    public WindowsUsbDevice? WindowsDevice { get; init; }

    /// <summary>Why libusb cannot be used; null if it can, and does not list this device.</summary>
    public UsbException? LibUsbFailure { get; set; }

    public override string TransportName => "Hid";

    public override TransportCapabilities Capabilities =>
        new() { CanMove = true, HasMadeUpDescriptors = !IsInSysfs, CountsCancelledBytes = false };

    /// <summary>
    /// Where the system does not tell the address, one that lasts for this process, so that a trace can tell devices apart.
    /// </summary>
    public static int AddressFor(string id) => Addresses.GetOrAdd(id, _ => 2 + (Addresses.Count % 126));

    /// <summary>An Id for a device that has no known port, from text that may be the device's.</summary>
    public static string IdFor(ushort vendorId, ushort productId, string instance) =>
        $"hid:{vendorId:x4}-{productId:x4}-{string.Concat(instance.Take(64).Select(each => char.IsLetterOrDigit(each) ? each : '.'))}";

    public override byte[]? ReadCachedDescriptors() => IsInSysfs ? Sysfs.ReadBytes(PortPath, "descriptors") : MakeUpDescriptors();

    public override byte? ReadCachedConfiguration() => IsInSysfs ? Sysfs.ReadConfiguration(PortPath) : (byte)1;

    public override string[] ReadDrivers() => IsInSysfs ? Sysfs.DriverNames(PortPath)
        : WindowsDevice?.Drivers ?? [Os.IsWindows ? "HidUsb" : Os.IsMacOS ? "IOHIDFamily" : "uhid"];

    public override string[] ReadPortNames() => IsInSysfs ? Sysfs.PortNames(PortPath) : WindowsDevice?.PortNames ?? [];

    public override IDeviceConnection Open(CallContext call)
    {
        var isThere = IsInSysfs ? Sysfs.ReadNumber(PortPath, "devnum") == Address : ReadReportDescriptors().Count > 0;
        throw !isThere ? this.Unplugged()
            : LibUsbFailure ?? new UsbException(UsbError.NotSupported, $"libusb does not list {this}, so only its reports can be used.");
    }

    private static byte[] Endpoint(int address, int longestReport)
    {
        // A read of one packet is then one report.
        var size = Math.Min(Math.Max(longestReport, 64), 1024);
        return longestReport == 0 ? []
            : [EndpointDescriptor.Size, DescriptorCode.Endpoint, (byte)address, (byte)TransferType.Interrupt, .. Word(size), 1];
    }

    private static byte[] Word(int value) => [(byte)value, (byte)(value >> 8)];

    private static byte[] Interface(byte number, int order, List<HidNode> nodes)
    {
        var descriptorLength = nodes.Sum(node => node.ReportDescriptor.Length);
        var endpoint = (order % 15) + 1;
        byte[] endpoints =
        [
            .. Endpoint(0x80 | endpoint, Math.Max(1, nodes.Max(node => node.LongestOf(ReportType.Input)))),
            .. Endpoint(endpoint, nodes.Max(node => node.LongestOf(ReportType.Output))),
        ];
        var endpointCount = (byte)(endpoints.Length / EndpointDescriptor.Size);
        return
        [
            InterfaceDescriptor.Size, DescriptorCode.Interface, number, 0, endpointCount, UsbClass.Hid, 0, 0, 0,
            HidDescriptor.Size, DescriptorCode.Functional, 0x11, 0x01, 0, 1, DescriptorCode.HidReport, .. Word(descriptorLength),
            .. endpoints,
        ];
    }

    // Only the ids, the version, the strings and the numbers of the HID interfaces are the device's.
    private byte[] MakeUpDescriptors()
    {
        const byte busPowered = 0x80, hundredMilliamps = 50;
        var interfaces = Nodes.GroupBy(node => node.Interface).OrderBy(same => same.Key)
            .Select((same, order) => Interface(same.Key, order, [.. same])).ToList();
        var total = ConfigurationDescriptor.HeaderSize + interfaces.Sum(bytes => bytes.Length);
        string?[] names = [Names?.Manufacturer, Names?.Product, Names?.SerialNumber];
        var stringIndices = names.Select((text, at) => (byte)(text is null ? 0 : at + 1));
        return
        [
            DeviceDescriptor.Size, DescriptorCode.Device, 0x00, 0x02, 0, 0, 0, 64,
            .. Word(VendorId), .. Word(ProductId), .. Word(DeviceVersion), .. stringIndices, 1,
            ConfigurationDescriptor.HeaderSize, DescriptorCode.Configuration, .. Word(total),
            (byte)interfaces.Count, 1, 0, busPowered, hundredMilliamps,
            .. interfaces.SelectMany(bytes => bytes),
        ];
    }
}
