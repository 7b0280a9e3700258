using LpcUsb.Classes.Hid;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Hid;
using LpcUsb.Tracing;

namespace LpcUsb.Classes.Messages;

/// <summary>What is known of the endpoint that some transfers crossed.</summary>
/// <param name="PacketSize">0 if it is not known, or means nothing: each transfer is then whole.</param>
/// <param name="IsInterrupt">Whether its packets are those of an interrupt pipe.</param>
/// <param name="Reports">The report descriptor, if it carries HID reports.</param>
internal sealed record EndpointTraits(int PacketSize, bool IsInterrupt, ReportDescriptor? Reports)
{
    public static EndpointTraits Unknown { get; } = new(0, false, null);

    /// <summary>Whether it is a serial port, where the end of a transfer means nothing.</summary>
    public bool IsStream { get; init; }

    public static EndpointTraits Of(Pipe pipe, CallContext call) =>
        new(pipe.IsIsochronous ? 0 : pipe.PacketSize, pipe.IsInterrupt, HidInterface.DescriptorOf(pipe, call))
        {
            IsStream = pipe.Stream is not null,
        };

    /// <summary>Of a transfer, a report or a traced transfer. Of anything else nothing is known.</summary>
    public static EndpointTraits Of(object? carrier, CallContext call) => carrier switch
    {
        Transfer transfer when FindPipe(transfer) is { } pipe => Of(pipe, call),
        TraceTransfer traced => Of(traced),
        Report report => Unknown with { Reports = report.Descriptor },
        _ => Unknown,
    };

    /// <summary>Null if the endpoint has no reports.</summary>
    public ReportAssembler? NewAssembler(Direction direction) =>
        Reports is null ? null : new(Reports, direction == Direction.In ? ReportType.Input : ReportType.Output, PacketSize);

    private static Pipe? FindPipe(Transfer transfer) =>
        transfer.Device.Session?.Configurator.KnownPipes.FirstOrDefault(pipe => pipe.Address == transfer.Endpoint);

    private static EndpointTraits Of(TraceTransfer transfer)
    {
        var reports = HidTraffic.Of(transfer) is { Descriptor: { } bytes } hid ? ReportDescriptorParser.Parse(bytes, hid.Interface) : null;
        var isPipe = transfer.TransferType is TransferType.Bulk or TransferType.Interrupt;
        var packetSize = isPipe ? transfer.Last.Device.FindEndpoint(transfer.Endpoint)?.Item2.MaxPacketSize : null;
        var isInterrupt = transfer.TransferType == TransferType.Interrupt;
        return new(packetSize ?? 0, isInterrupt, reports) { IsStream = transfer.Last.IsThroughSerialDriver };
    }
}
