using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// An isochronous endpoint. It has no NAK and no halt: every interval serves a packet, which is empty if the device has nothing
/// to say. To scripts, faults and the log, each packet is a transfer.
/// </summary>
internal sealed class IsochronousQueue(VirtualDevice device, EndpointDescriptor endpoint) : EndpointQueue(device, endpoint)
{
    private readonly int packetSize = BusTiming.BytesPerInterval(endpoint, device.Speed);
    private readonly long period = Clock.FromMilliseconds(BusTiming.PeriodMilliseconds(endpoint, device.Speed));

    // On a bus with no pace an interval with nothing in it still takes its time, or a stream would be a flood of them.
    private long idleUntil;
    private bool wasIdle;

    /// <summary>False if nothing is pending, or the interval waits for a script.</summary>
    public override bool MovePacket()
    {
        if (Head is not { } urb || Device.IsLeaving || (wasIdle && !Device.IsPaced && !Device.HasReached(idleUntil)))
        {
            return false;
        }

        var isWithheld = Device.Faults.Withholds(urb, out var fault);
        if (Device.IsLeaving)
        {
            return false;
        }

        ref var packet = ref urb.Packets![PacketsMoved];
        var served = urb.IsIn ? Send(urb, ref packet, isWithheld, fault) : Receive(urb, ref packet, isWithheld);
        if (served is not { } outcome)
        {
            return false;
        }

        if (outcome.Status != UsbdStatus.Success && !outcome.Status.IsPacketFault())
        {
            Finish(outcome.Status, outcome.Failure);
            return true;
        }

        packet.Status = outcome.Status;
        Moved += packet.ActualLength;
        if (++PacketsMoved == urb.Packets.Length)
        {
            Finish(UsbdStatus.Success);
        }
        else
        {
            FinishPacket(outcome.Status);
        }

        return true;
    }

    private (UsbdStatus Status, UsbException? Failure)? Send(Urb urb, ref IsoPacket packet, bool isSilent, Fault? fault)
    {
        var offered = isSilent ? null : NextPacket(urb, packetSize);
        if (offered is null && !isSilent && Outbox.AwaitsScript)
        {
            wasIdle = false;
            return null;
        }

        idleUntil = (wasIdle ? Math.Max(idleUntil, urb.SubmittedAt) : Clock.Now) + period;
        wasIdle = offered is null;
        var next = offered ?? new Outgoing(new([]), Status: isSilent ? UsbdStatus.NotResponding : UsbdStatus.Success);
        var size = next.Packet.Count;
        var status = next.Status;

        // An empty packet cannot be cut short, so that fault waits for data.
        if (fault is not null && status == UsbdStatus.Success && (size > 0 || fault.Kind == FaultKind.Overflow))
        {
            (size, status) = fault.Spoil(size);
            Device.Faults.Spend(fault);
        }

        if (status == UsbdStatus.Success || status.IsPacketFault())
        {
            packet.ActualLength = Math.Min(size, packet.Length);
            Buffer.BlockCopy(next.Packet.Array, next.Packet.Offset, urb.Buffer, urb.Offset + packet.Offset, packet.ActualLength);
        }

        return (size > packet.Length ? UsbdStatus.DataOverrun : status, next.Failure);
    }

    // The host gets no handshake, so a packet that the device ignores has still gone out.
    private (UsbdStatus Status, UsbException? Failure)? Receive(Urb urb, ref IsoPacket packet, bool isIgnored)
    {
        Reply? answer = null;
        if (!isIgnored)
        {
            var data = new ArraySegment<byte>(urb.Buffer, urb.Offset + packet.Offset, packet.Length);
            var delivery = Deliver(data);
            if (!delivery.TryAdmit())
            {
                return null;
            }

            answer = delivery.Response?.Respond(Device, delivery.Transfer);
            if (answer is null)
            {
                Device.Firmware.Receive(Device, Endpoint.Address, data);
            }
        }

        var status = answer?.Status ?? UsbdStatus.Success;
        packet.ActualLength = status == UsbdStatus.Success ? packet.Length : 0;
        return (status, answer?.Failure);
    }
}
