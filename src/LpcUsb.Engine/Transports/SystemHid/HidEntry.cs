using System.Diagnostics.CodeAnalysis;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Transports.SystemHid;

/// <summary>A device as the system's HID driver lists it.</summary>
internal sealed class HidEntry : DriverEntry
{
    public HidEntry()
    {
    }

    [SetsRequiredMembers]
    public HidEntry(SysfsDevice device, IReadOnlyList<HidNode> nodes)
        : base(device) => Nodes = nodes;

    public required IReadOnlyList<HidNode> Nodes { get; init; }

    public override string TransportName => "Hid";

    protected override string UsualDriver => Os.IsWindows ? "HidUsb" : Os.IsMacOS ? "IOHIDFamily" : "uhid";

    protected override IEnumerable<MadeUpFunction> Functions => Nodes.GroupBy(node => node.Interface).OrderBy(same => same.Key)
        .Select(same => (MadeUpFunction)(endpoint => [Interface(same.Key, endpoint, [.. same])]));

    public static string IdFor(ushort vendorId, ushort productId, string instance) => IdFor("hid", vendorId, productId, instance);

    // A read of one packet is then one report.
    private static byte[] Endpoint(int address, int longestReport) =>
        longestReport == 0 ? [] : Endpoint(address, TransferType.Interrupt, Math.Min(Math.Max(longestReport, 64), 1024), interval: 1);

    private static byte[] Interface(byte number, int endpoint, List<HidNode> nodes)
    {
        var descriptorLength = nodes.Sum(node => node.ReportDescriptor.Length);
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
}
