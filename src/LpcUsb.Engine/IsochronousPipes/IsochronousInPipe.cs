using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Reading;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.IsochronousPipes;

/// <summary>An isochronous IN endpoint. Each read is the packet of one service interval, and a bad one ends nothing.</summary>
internal sealed class IsochronousInPipe : InPipe
{
    private long lastPacketAt;

    public IsochronousInPipe(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor descriptor)
        : base(session, setting, descriptor, BusTiming.BytesPerInterval(descriptor, session.Entry.Speed)) => Schedule = new(this);

    public PacketSchedule Schedule { get; }

    /// <summary>For output that has no status to show a bad packet.</summary>
    public static string BadPacketWarning(InPipe pipe) =>
        $"{pipe.Name} had packets that failed, whose bytes are missing or unreliable. Get-LpcPipe counts PacketErrors; "
        + "read them as transfers to see the Status of each.";

    public override bool Forgives(UsbdStatus status) => status.IsPacketFault();

    public override ReadRun NewRun(ReadGoal goal) => new PacketReadRun(this, goal);

    public override double BusMilliseconds(long length) => Schedule.BusMilliseconds(length);

    public override UrbFunction Check(UrbRequest request)
    {
        CountPackets(request);
        return UrbFunction.IsochronousTransfer;
    }

    public override void Submit(UrbRequest request, CallContext call)
    {
        var read = new QueuedPacketRead(this, request, ShapeFor(request.RequestedLength, null, call), CountPackets(request));
        lock (Gate)
        {
            if (IsIdle && !HasReader && !Buffer.IsEmpty)
            {
                WarnOfKeptPackets(call);
            }

            Enqueue(read);
        }
    }

    public void WarnOfKeptPackets(CallContext call)
    {
        if (Schedule.TakesTime)
        {
            call.Warn($"{Name} gives first the packets that an earlier read had left. The intervals since then were not read, "
                + "so a gap follows them. To begin afresh, run Reset-LpcPipe on it first.");
        }
    }

    /// <summary>
    /// Keeps each served packet as a read of its own, up to <paramref name="most"/>, since a URB may have been rounded up to whole
    /// frames. A <paramref name="status"/> other than Success follows them, as a read with no bytes.
    /// </summary>
    public void KeepPackets(ReadBuffer buffer, Urb urb, UsbdStatus status, long most)
    {
        var served = urb.CountServed();
        for (var i = 0; i < Math.Min(served, most); i++)
        {
            var packet = urb.Packets![i];
            lastPacketAt = Math.Max(lastPacketAt, urb.TimeOfPacket(i, served, Schedule.Period));
            buffer.Append(urb.Buffer, packet.Offset, packet.ActualLength, packet.Status, lastPacketAt, ends: true);
        }

        if (status != UsbdStatus.Success)
        {
            buffer.Failure = urb.Failure;
            buffer.Append(urb.Buffer, 0, 0, status, urb.CompletedAt, ends: true);
        }
    }

    protected override ReadShape ShapeOf(int? length, Framing? framing)
    {
        CheckRoom(length);
        if (framing is { HasDelimiter: true })
        {
            RefuseIsochronous("a line could lack a packet and not show it. Leave -Until out, and read it packet by packet");
        }

        return base.ShapeOf(null, framing);
    }

    private int CountPackets(UrbRequest request)
    {
        var size = IsochronousRules.PacketLength(this, request.PacketLength);
        CheckRoom(Math.Min(size, request.RequestedLength ?? size));
        var count = request.PacketCount ?? (request.RequestedLength / size) ?? Schedule.Granule;
        return IsochronousRules.CheckCount(this, Schedule, count, size, "Read-LpcPipe");
    }

    // The rest of a packet cannot be kept for the next read, which is the next interval's.
    private void CheckRoom(int? length)
    {
        if (length < PacketSize)
        {
            throw new UsbException(UsbError.InvalidData,
                $"{Name} is isochronous, and is read in whole packets of up to {PacketSize} bytes, not {length}. Leave the length out.");
        }
    }
}
