using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Hid;

namespace LpcUsb.Classes.Hid;

/// <summary>
/// Makes reports of one endpoint's transfers, however they were cut.
/// A report ends at a short packet, or when it has its id's length.
/// </summary>
internal sealed class ReportAssembler
{
    private readonly ReportDescriptor? descriptor;
    private readonly ReportType type;
    private readonly int packetSize;
    private readonly byte? interfaceNumber;
    private byte[] pending = [];
    private Transfer? latest;
    private bool followsPadding;

    /// <summary>Without a pipe the packets are unknown, and each transfer is one report.</summary>
    public ReportAssembler(ReportDescriptor? descriptor, ReportType type, Pipe? pipe)
    {
        this.descriptor = descriptor;
        this.type = type;
        packetSize = pipe?.PacketSize ?? 0;
        interfaceNumber = pipe?.Interface.Number;
    }

    /// <summary>For a capture, which tells the packet size through its descriptors. 0 stands for one that is unknown.</summary>
    public ReportAssembler(ReportDescriptor descriptor, ReportType type, int packetSize)
    {
        this.descriptor = descriptor;
        this.type = type;
        this.packetSize = packetSize;
    }

    /// <summary>A report whose id and length the user has given, whatever the descriptor says. A null id stands for any.</summary>
    public (byte? Id, int? Length) Expected { get; init; }

    /// <summary>Whether a report has begun and not ended.</summary>
    public bool IsGathering => pending.Length > 0;

    private bool UsesIds => descriptor?.UsesReportIds is true || Expected.Id > 0;

    /// <summary>With no <paramref name="given"/> descriptor, the device is asked for that of the endpoint's interface.</summary>
    public static ReportAssembler For(Transfer first, ReportDescriptor? given, ReportType? type, CallContext call)
    {
        var device = first.Device;
        var address = first.Endpoint;

        // Saved transfers can be decoded after the device has gone, if the descriptor is at hand.
        var pipe = given is null
            ? device.OpenSession(call).FindPipe(address, call)
            : device.Session?.Configurator.KnownPipes.FirstOrDefault(known => known.Address == address);
        var descriptor = given ?? new HidInterface(device, pipe!.Interface.Number, null, call).Descriptor
            ?? throw new UsbException(UsbError.Stall,
                $"{device.Label} refused the request for its report descriptor. Give one with -Descriptor.");
        return new(descriptor, type ?? (address >= 0x80 ? ReportType.Input : ReportType.Output), pipe);
    }

    /// <summary>The reports that this transfer completes.</summary>
    public List<ReceivedReport> Add(Transfer transfer)
    {
        latest = transfer;
        return Add(transfer.Data).ConvertAll(Received);
    }

    /// <summary>The reports that the data of one transfer completes.</summary>
    public List<Report> Add(byte[] data)
    {
        var reports = new List<Report>(1);
        var step = packetSize > 0 ? packetSize : Math.Max(1, data.Length);
        for (var at = 0; at == 0 || at < data.Length; at += step)
        {
            if (AddPacket(data.Length <= step ? data : data.Slice(at, step)) is { } report)
            {
                reports.Add(report);
            }
        }

        return reports;
    }

    /// <summary>What has gathered of a device's transfers, whole or not.</summary>
    public ReceivedReport? Flush() => TakePending() is { } report ? Received(report) : null;

    /// <summary>What has gathered, whole or not.</summary>
    public Report? TakePending()
    {
        var wire = pending;
        pending = [];
        return wire.Length == 0 ? null : Report.FromWire(type, wire, UsesIds, descriptor);
    }

    private ReceivedReport Received(Report report) => new(report, latest!, descriptor) { Interface = interfaceNumber };

    private Report? AddPacket(byte[] packet)
    {
        // Some firmware fills every report to the length of the longest, and no report has the id 0.
        if (followsPadding && Array.TrueForAll(packet, value => value == 0))
        {
            followsPadding = packet.Length == packetSize;
            return null;
        }

        pending = pending.Length == 0 ? packet : [.. pending, .. packet];
        var isFull = packetSize > 0 && packet.Length == packetSize;
        var length = WireLengthOf(UsesIds ? pending.ByteAt(0) : (byte)0);
        followsPadding = isFull && UsesIds && pending.Length >= length && pending.Length < descriptor?.LongestOf(type);
        return isFull && pending.Length < length ? null : TakePending();
    }

    // Like a host's own driver, it gives a report that the descriptor omits as much room as the longest.
    private int WireLengthOf(byte id) => Expected.Length is { } length && (Expected.Id ?? id) == id
        ? length + (id == 0 ? 0 : 1)
        : descriptor?.TryFind(type, id)?.WireLength ?? descriptor?.LongestOf(type) ?? 0;
}
