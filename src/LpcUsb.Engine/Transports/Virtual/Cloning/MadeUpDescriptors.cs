using LpcUsb.Descriptors;

namespace LpcUsb.Transports.Virtual;

/// <summary>Stands in for the descriptors that a dump or a capture lacks.</summary>
internal static class MadeUpDescriptors
{
    /// <summary>Without a device descriptor of its own, the device has the ids 0000:0000.</summary>
    public static DeviceDescriptor Device(byte[]? known, IReadOnlyList<byte[]> configurations) =>
        DescriptorParser.ParseDevice(known ?? DeviceBytes(0, 0, hasName: false, configurations.Count), configurations);

    /// <summary>For a recording that tells the ids and the name, but has no device descriptor.</summary>
    public static byte[]? DeviceOf(InputSet source, int configurations) =>
        source.Ids is var (vendor, product) ? DeviceBytes(vendor, product, hasName: source.Name is not null, configurations) : null;

    /// <summary>
    /// A HID interface for each report descriptor, under its own number if it has one, for as many as there are endpoints.
    /// </summary>
    public static byte[] HidConfiguration(IReadOnlyList<DescriptorPart> reports)
    {
        const int mostEndpoints = 15;
        var interfaces = reports.Take(mostEndpoints).Select((report, index) => new byte[]
        {
            InterfaceDescriptor.Size, DescriptorCode.Interface, report.Interface ?? (byte)index, 0, 1, UsbClass.Hid, 0, 0, 0,
            HidDescriptor.Size, DescriptorCode.Functional, 0x11, 0x01, 0, 1,
            DescriptorCode.HidReport, (byte)report.Bytes.Length, (byte)(report.Bytes.Length >> 8),
            EndpointDescriptor.Size, DescriptorCode.Endpoint, (byte)(0x81 + index), (byte)TransferType.Interrupt, 64, 0, 1,
        }).OrderBy(setting => setting[2]).ToList();
        return WithHeader(interfaces.Count, [.. interfaces.SelectMany(setting => setting)]);
    }

    /// <summary>One vendor-class interface with these endpoints.</summary>
    public static byte[] Configuration(IReadOnlyList<(byte Address, TransferType Type, int PacketSize)> endpoints) => WithHeader(1,
    [
        InterfaceDescriptor.Size, DescriptorCode.Interface, 0, 0, (byte)endpoints.Count, UsbClass.Vendor, 0, 0, 0,
        .. endpoints.SelectMany(endpoint => new byte[]
        {
            EndpointDescriptor.Size, DescriptorCode.Endpoint, endpoint.Address, (byte)endpoint.Type,
            (byte)endpoint.PacketSize, (byte)(endpoint.PacketSize >> 8), (byte)(endpoint.Type == TransferType.Bulk ? 0 : 1),
        }),
    ]);

    private static byte[] DeviceBytes(ushort vendor, ushort product, bool hasName, int configurations) =>
    [
        DeviceDescriptor.Size, DescriptorCode.Device, 0x00, 0x02, 0, 0, 0, 64,
        (byte)vendor, (byte)(vendor >> 8), (byte)product, (byte)(product >> 8), 0, 0,
        0, (byte)(hasName ? 1 : 0), 0, (byte)Math.Min(configurations, byte.MaxValue),
    ];

    private static byte[] WithHeader(int interfaces, byte[] body)
    {
        const byte busPowered = 0x80, hundredMilliamps = 50;
        var total = ConfigurationDescriptor.HeaderSize + body.Length;
        return
        [
            ConfigurationDescriptor.HeaderSize, DescriptorCode.Configuration, (byte)total, (byte)(total >> 8), (byte)interfaces, 1, 0,
            busPowered, hundredMilliamps, .. body,
        ];
    }
}
