using System.Diagnostics.CodeAnalysis;
using LpcUsb.Descriptors;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>A device as the system's serial driver lists it.</summary>
internal sealed class SerialEntry : DriverEntry
{
    private const int PacketSize = 64;

    public SerialEntry()
    {
    }

    [SetsRequiredMembers]
    public SerialEntry(SysfsDevice device, IReadOnlyList<SerialNode> nodes)
        : base(device) => Nodes = nodes;

    public required IReadOnlyList<SerialNode> Nodes { get; init; }

    public override string TransportName => "Serial";

    protected override string UsualDriver => "IOSerialFamily";

    protected override IEnumerable<MadeUpFunction> Functions => Nodes.GroupBy(node => node.Interface).OrderBy(same => same.Key)
        .Select(same => (MadeUpFunction)(endpoint => [Interface(same.First(), endpoint)]));

    // One interface stands for both of a CDC port's, since the system tells the number of only one.
    private static byte[] Interface(SerialNode node, int endpoint) =>
    [
        InterfaceDescriptor.Size, DescriptorCode.Interface, node.Interface, 0, 2,
        node.IsAcm ? UsbClass.Communications : UsbClass.Vendor, node.IsAcm ? FunctionLinter.AbstractControl : (byte)0, 0, 0,
        .. Endpoint(0x80 | endpoint, TransferType.Bulk, PacketSize, interval: 0),
        .. Endpoint(endpoint, TransferType.Bulk, PacketSize, interval: 0),
    ];
}
