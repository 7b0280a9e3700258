namespace LpcUsb.Descriptors;

public sealed class EndpointDescriptor : Descriptor
{
    internal const int Size = 7;

    internal EndpointDescriptor(DescriptorSource source)
        : base(source)
    {
    }

    public override string Name => "Endpoint";

    /// <summary>The endpoint's number, with bit 7 set for IN.</summary>
    public byte Address => ByteAt(2);

    /// <summary>
    /// The same as <see cref="Address"/>, which PowerShell cannot collect from an array: arrays have a method of that name.
    /// </summary>
    public byte EndpointAddress => Address;

    public Direction Direction => Address >= 0x80 ? Direction.In : Direction.Out;

    public TransferType TransferType => (TransferType)(ByteAt(3) & 3);

    /// <summary>The low 11 bits of wMaxPacketSize.</summary>
    public int MaxPacketSize => WordAt(4) & 0x7FF;

    /// <summary>1, or 2 or 3 for a high-bandwidth endpoint.</summary>
    public int PacketsPerMicroframe => 1 + ((WordAt(4) >> 11) & 3);

    /// <summary>bInterval as the device sent it; its unit depends on the speed.</summary>
    public byte Interval => ByteAt(6);

    /// <summary>The SuperSpeed companion, if there is one.</summary>
    public EndpointCompanionDescriptor? Companion => ChildrenOf<EndpointCompanionDescriptor>().FirstOrDefault();

    internal int Number => Address & 0x0F;

    internal bool CarriesData => TransferType is TransferType.Bulk or TransferType.Interrupt && MaxPacketSize > 0 && Number != 0;

    internal bool IsFeedback => TransferType == TransferType.Isochronous && ((ByteAt(3) >> 4) & 3) == 1;

    internal string TypeName => TransferType.ToString().ToLowerInvariant();

    public override string ToString() => $"Endpoint 0x{Address:X2}";

    private protected override void Describe(FieldReader fields)
    {
        fields.Header()
            .Code("bEndpointAddress", 1, _ => $"{Number} {(Direction == Direction.In ? "IN" : "OUT")}")
            .Code("bmAttributes", 1, bits => TransferType + (TransferType == TransferType.Isochronous ? Synchronization(bits) : ""))
            .Number("wMaxPacketSize", 2, _ => PacketsPerMicroframe > 1 ? $"{PacketsPerMicroframe} x {MaxPacketSize} bytes" : null)
            .Number("bInterval");
        if (fields.Remaining == 2)
        {
            fields.Number("bRefresh").Code("bSynchAddress");
        }
    }

    private static string Synchronization(uint attributes) =>
        ((attributes >> 2) & 3) switch { 1 => ", asynchronous", 2 => ", adaptive", 3 => ", synchronous", _ => "" } +
        ((attributes >> 4) & 3) switch { 1 => ", feedback", 2 => ", implicit feedback", _ => "" };
}
