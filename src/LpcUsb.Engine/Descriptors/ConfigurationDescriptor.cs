namespace LpcUsb.Descriptors;

/// <summary>A configuration. Its <see cref="Descriptor.Bytes"/> are the whole of it, interfaces and endpoints included.</summary>
public sealed class ConfigurationDescriptor : Descriptor
{
    internal const int HeaderSize = 9;

    internal ConfigurationDescriptor(DescriptorSource source, int milliampsPerUnit)
        : base(source) => MaxPowerMilliamps = ByteAt(8) * milliampsPerUnit;

    public override string Name => IsOtherSpeed ? "Other-Speed Configuration" : "Configuration";

    /// <summary>wTotalLength as declared, which a faulty device may not keep to.</summary>
    public ushort TotalLength => WordAt(2);

    /// <summary>bNumInterfaces as declared.</summary>
    public byte InterfaceCount => ByteAt(4);

    public byte Value => ByteAt(5);

    /// <summary>The string that iConfiguration names; null unless a live device, a tool's report or source code gave it.</summary>
    public string? Description => Names.StringAt(ByteAt(6));

    public byte Attributes => ByteAt(7);

    public bool SelfPowered => (Attributes & 0x40) != 0;

    public bool RemoteWakeup => (Attributes & 0x20) != 0;

    public int MaxPowerMilliamps { get; }

    /// <summary>One entry for each alternate setting, in the order of the bytes.</summary>
    public IReadOnlyList<InterfaceDescriptor> Interfaces => field ??= ChildrenOf<InterfaceDescriptor>();

    public IReadOnlyList<InterfaceAssociationDescriptor> Associations => field ??= ChildrenOf<InterfaceAssociationDescriptor>();

    internal bool IsOtherSpeed => ByteAt(1) == DescriptorCode.OtherSpeedConfiguration || Names.Origin?.IsOtherSpeed(Offset) == true;

    private protected override int OwnLength => HeaderSize;

    /// <summary>The interfaces that match every criterion given.</summary>
    public IEnumerable<InterfaceDescriptor> FindInterfaces(
        int? number = null, int? alternateSetting = null, int? @class = null, int? subClass = null, int? protocol = null) =>
        Interfaces.Where(candidate =>
            (number ?? candidate.Number) == candidate.Number &&
            (alternateSetting ?? candidate.AlternateSetting) == candidate.AlternateSetting &&
            (@class ?? candidate.Class) == candidate.Class &&
            (subClass ?? candidate.SubClass) == candidate.SubClass &&
            (protocol ?? candidate.Protocol) == candidate.Protocol);

    public override string ToString() => $"{Name} {Value}";

    private protected override void Describe(FieldReader fields) => fields
        .Header().Number("wTotalLength", 2).Number("bNumInterfaces").Number("bConfigurationValue").StringIndex("iConfiguration")
        .Code("bmAttributes", 1, _ => (SelfPowered ? "Self-powered" : "Bus-powered") + (RemoteWakeup ? ", remote wake-up" : ""))
        .Number("bMaxPower", 1, _ => $"{MaxPowerMilliamps} mA");
}
