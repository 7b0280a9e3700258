namespace LpcUsb.Descriptors;

/// <summary>One alternate setting of an interface.</summary>
public sealed class InterfaceDescriptor : Descriptor
{
    internal const int Size = 9;

    internal InterfaceDescriptor(DescriptorSource source)
        : base(source)
    {
    }

    public override string Name => "Interface";

    public byte Number => ByteAt(2);

    public byte AlternateSetting => ByteAt(3);

    /// <summary>bNumEndpoints as declared.</summary>
    public byte EndpointCount => ByteAt(4);

    public byte Class => ByteAt(5);

    public string? ClassName => UsbClass.NameOf(Class);

    public byte SubClass => ByteAt(6);

    public byte Protocol => ByteAt(7);

    /// <summary>The string that iInterface names; null unless a live device, a tool's report or source code gave it.</summary>
    public string? Description => Names.StringAt(NameIndex);

    public IReadOnlyList<EndpointDescriptor> Endpoints => field ??= ChildrenOf<EndpointDescriptor>();

    /// <summary>The HID descriptor of a HID interface.</summary>
    public HidDescriptor? Hid => ChildrenOf<HidDescriptor>().FirstOrDefault();

    internal byte NameIndex => ByteAt(8);

    public override string ToString() => AlternateSetting == 0 ? $"Interface {Number}" : $"Interface {Number}, setting {AlternateSetting}";

    private protected override void Describe(FieldReader fields) => fields
        .Header().Number("bInterfaceNumber").Number("bAlternateSetting").Number("bNumEndpoints")
        .ClassTriple("bInterface").StringIndex("iInterface");
}
