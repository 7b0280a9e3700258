namespace LpcUsb.Descriptors;

/// <summary>The root of a descriptor tree. Its <see cref="Descriptor.Bytes"/> are the 18 of the device descriptor alone.</summary>
public sealed class DeviceDescriptor : Descriptor
{
    internal const int Size = 18;

    internal DeviceDescriptor(DescriptorSource source)
        : base(source)
    {
    }

    public override string Name => "Device";

    /// <summary>bcdUSB: 0x0200 for USB 2.0.</summary>
    public ushort UsbVersion => WordAt(2);

    public byte Class => ByteAt(4);

    public byte SubClass => ByteAt(5);

    public byte Protocol => ByteAt(6);

    public byte MaxPacketSize0 => ByteAt(7);

    public ushort VendorId => WordAt(8);

    public ushort ProductId => WordAt(10);

    /// <summary>bcdDevice.</summary>
    public ushort DeviceVersion => WordAt(12);

    /// <summary>From the system's usb.ids; null if that is absent or does not list the id.</summary>
    public string? VendorName => Names.Registry(VendorId, ProductId).Vendor;

    /// <inheritdoc cref="VendorName"/>
    public string? ProductName => Names.Registry(VendorId, ProductId).Product;

    public byte ManufacturerIndex => ByteAt(14);

    public byte ProductIndex => ByteAt(15);

    public byte SerialNumberIndex => ByteAt(16);

    /// <summary>The device's own string; null unless a live device, a tool's report or source code gave it.</summary>
    public string? Manufacturer => Names.StringAt(ManufacturerIndex);

    /// <inheritdoc cref="Manufacturer"/>
    public string? Product => Names.StringAt(ProductIndex);

    /// <inheritdoc cref="Manufacturer"/>
    public string? SerialNumber => Names.StringAt(SerialNumberIndex);

    public byte ConfigurationCount => ByteAt(17);

    public IReadOnlyList<ConfigurationDescriptor> Configurations =>
        field ??= ChildrenOf<ConfigurationDescriptor>().Where(configuration => !configuration.IsOtherSpeed).ToList().AsReadOnly();

    public override string ToString() => $"Device {VendorId:X4}:{ProductId:X4}";

    /// <summary>The sysfs layout, in whatever order the input had the parts.</summary>
    internal override IEnumerable<Descriptor> Pieces() =>
        Configurations.Concat(Children.Except(Configurations)).SelectMany(child => child.Pieces()).Prepend(this);

    private protected override void Describe(FieldReader fields) => fields
        .Header().Bcd("bcdUSB").ClassTriple("bDevice")
        .Number("bMaxPacketSize0", 1, size => size == 9 && UsbVersion >= 0x0300 ? "512 bytes" : null)
        .Code("idVendor", 2, _ => VendorName).Code("idProduct", 2, _ => ProductName).Bcd("bcdDevice")
        .StringIndex("iManufacturer").StringIndex("iProduct").StringIndex("iSerialNumber").Number("bNumConfigurations");
}
