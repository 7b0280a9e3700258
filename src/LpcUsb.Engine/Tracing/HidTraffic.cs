using LpcUsb.Descriptors;
using LpcUsb.Urbs;
using static LpcUsb.Urbs.HidRequests;

namespace LpcUsb.Tracing;

/// <summary>What a capture tells of the HID report that a transfer may carry.</summary>
/// <param name="Interface">Null if the capture does not show which interface the endpoint belongs to.</param>
/// <param name="Descriptor">That interface's report descriptor, if the capture has shown it.</param>
/// <param name="PacketSize">0 for a control transfer, which is one whole report, and where it is unknown.</param>
/// <param name="TypeCode">1 for input, 2 for output and 3 for a feature, as GET_REPORT counts them.</param>
internal readonly record struct HidTraffic(byte? Interface, byte[]? Descriptor, int PacketSize, int TypeCode)
{
    private const int Input = 1, Output = 2, Feature = 3;

    /// <summary>Null if the transfer is known to be something else.</summary>
    public static HidTraffic? Of(TraceTransfer transfer)
    {
        var device = transfer.Last.Device;
        byte[]? DescriptorOf(byte number) => device.ReportDescriptors.TryGetValue(number, out var known) ? known : null;
        if (transfer.Setup is { } setup)
        {
            var number = (byte)setup.Index;
            var type = setup.Value >> 8;
            var isReport = setup is { Type: RequestType.Class, Recipient: RequestRecipient.Interface }
                && setup.Request == (setup.IsIn ? GetReport : SetReport) && type is >= Input and <= Feature;
            return isReport && device.FindInterface(number) is null or { Class: UsbClass.Hid }
                ? new(number, DescriptorOf(number), 0, type)
                : null;
        }

        var direction = transfer.Direction == Direction.In ? Input : Output;
        return device.FindEndpoint(transfer.Endpoint) switch
        {
            _ when transfer.TransferType != TransferType.Interrupt || device.IsHub || transfer.Last.IsOfRootHub => null,
            ({ Class: UsbClass.Hid } owner, var endpoint) =>
                new(owner.Number, DescriptorOf(owner.Number), endpoint.MaxPacketSize, direction),
            null => new(null, null, 0, direction),
            _ => null,
        };
    }
}
