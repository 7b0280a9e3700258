namespace LpcUsb.Descriptors;

/// <summary>Says which version of HID an interface speaks, and how long its report descriptor is.</summary>
public sealed class HidDescriptor : Descriptor
{
    internal const int Size = 9;

    internal HidDescriptor(DescriptorSource source)
        : base(source)
    {
    }

    public override string Name => "HID";

    /// <summary>bcdHID: 0x0111 for HID 1.11.</summary>
    public ushort HidVersion => WordAt(2);

    public byte CountryCode => ByteAt(4);

    /// <summary>0 if no report descriptor is listed.</summary>
    public ushort ReportDescriptorLength => ReportEntry is { } entry ? WordAt(entry + 1) : (ushort)0;

    /// <summary>Where the report descriptor's type and length stand within this descriptor.</summary>
    internal int? ReportEntry => Enumerable.Range(0, ByteAt(5))
        .Select(index => (int?)(6 + (3 * index)))
        .FirstOrDefault(at => ByteAt(at!.Value) == DescriptorCode.HidReport);

    private protected override void Describe(FieldReader fields) => fields
        .Header().Bcd("bcdHID").Number("bCountryCode").Number("bNumDescriptors")
        .Repeat(static entry => entry
            .Code("bDescriptorType", 1, static type => type switch { DescriptorCode.HidReport => "Report", 0x23 => "Physical", _ => null })
            .Number("wDescriptorLength", 2));
}
