using LpcUsb.Devices;
using LpcUsb.Devices.Reading;
using LpcUsb.Urbs;

namespace LpcUsb.IsochronousPipes;

/// <summary>A user's URB on an isochronous IN pipe. It never goes in stages, since intervals would pass between them.</summary>
internal sealed class QueuedPacketRead(IsochronousInPipe pipe, UrbRequest request, ReadShape shape, int packetCount)
    : QueuedRead(pipe, request, shape)
{
    private readonly IsochronousInPipe pipe = pipe;
    private readonly ReadShape shape = shape;
    private readonly List<Transfer> packets = [];

    public override bool FitsOneStage => packets.Count == 0;

    public override int StageSize => pipe.Schedule.RoundUp(PacketsLeft) * pipe.PacketSize;

    private int PacketsLeft => packetCount - packets.Count;

    public override void Submit(Urb stage, long now)
    {
        stage.CutIntoPackets(pipe.PacketSize);
        base.Submit(stage, now);
    }

    public override void Keep(Urb stage, UsbdStatus status) => pipe.KeepPackets(pipe.Buffer, stage, status, PacketsLeft);

    public override (UsbdStatus Status, long At)? TryTake()
    {
        while (!pipe.Buffer.IsEmpty)
        {
            var next = pipe.Buffer.Peek(shape);
            var isPacket = next.Status == UsbdStatus.Success || pipe.Forgives(next.Status);
            if (isPacket && PacketsLeft == 0)
            {
                break;
            }

            // A failure that follows the last packet is still this URB's, or the next one would fail without having been on the bus.
            var data = pipe.Buffer.TakeAndRecycle(shape, next.Filled);
            if (!isPacket)
            {
                return (next.Status, Clock.Now);
            }

            packets.Add(pipe.ToTransfer(data, next.Status, next.CompletedAt));
        }

        if (PacketsLeft == 0)
        {
            return (UsbdStatus.Success, Clock.Now);
        }

        return Ending == UsbdStatus.Pending ? null : (Ending, Clock.Now);
    }

    public override void Complete(UsbdStatus status, long at) => IsochronousRules.Complete(Request, pipe, packets, status, at);
}
