using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>A bulk or interrupt endpoint, whose URBs move a packet at a time, as a host controller would move them.</summary>
internal class EndpointQueue(VirtualDevice device, EndpointDescriptor endpoint) : UrbQueue(device)
{
    private readonly byte address = endpoint.Address;
    private readonly int packetSize = endpoint.MaxPacketSize;

    public EndpointDescriptor Endpoint => endpoint;

    public bool IsBulk { get; } = endpoint.TransferType == TransferType.Bulk;

    /// <summary>How many packets it may move in a frame in which it is served.</summary>
    public int PacketsPerFrame { get; } = CountPacketsPerFrame(endpoint, device.Speed);

    public long FramesPerPoll { get; } = (long)BusTiming.PeriodMilliseconds(endpoint, device.Speed);

    /// <summary>For an interrupt endpoint, the first frame in which it may be polled again.</summary>
    public long NextPollFrame { get; set; }

    protected Outbox Outbox { get; } = device.OutboxOf(endpoint.Address);

    /// <summary>False if nothing is pending or the device answered NAK.</summary>
    public virtual bool MovePacket()
    {
        if (Head is not { } urb || Device.IsLeaving)
        {
            return false;
        }

        var delivery = urb.IsIn ? null : Deliver();
        if (Device.Faults.Withholds(urb, out var fault))
        {
            return false;
        }

        if (fault is { Kind: FaultKind.Stall } || Device.State.IsHalted(address))
        {
            Device.Faults.Spend(fault is { Kind: FaultKind.Stall } ? fault : null);
            End(UsbdStatus.Stall, null);
            return true;
        }

        return delivery is null ? Send(urb, fault) : delivery.TryAdmit() && Receive(urb, delivery);
    }

    private static int CountPacketsPerFrame(EndpointDescriptor endpoint, UsbSpeed speed)
    {
        var frames = endpoint.TransferType == TransferType.Bulk ? 1 : Math.Max(1, BusTiming.PeriodMilliseconds(endpoint, speed));
        return Math.Max(1, (int)Math.Ceiling(BusTiming.PacketsPerMillisecond(endpoint, speed) * frames));
    }

    private bool Receive(Urb urb, Delivery delivery)
    {
        var size = Math.Min(urb.Length - Moved, packetSize);
        var packet = new ArraySegment<byte>(urb.Buffer, urb.Offset + Moved, size);
        if (delivery.Response is null && !Device.Firmware.Receive(Device, address, packet))
        {
            return false;
        }

        Moved += size;
        if (Moved == urb.Length)
        {
            var answer = delivery.Response?.Respond(Device, delivery.Transfer);
            Moved = answer is { Status: not UsbdStatus.Success } ? answer.Accepted : Moved;
            End(answer?.Status ?? UsbdStatus.Success, answer?.Failure);
        }

        return true;
    }

    private bool Send(Urb urb, Fault? fault)
    {
        if (NextPacket(urb, packetSize) is not { } next)
        {
            return false;
        }

        var size = next.Packet.Count;
        var room = Math.Min(urb.Length - Moved, packetSize);
        var status = next.Status;
        if (fault is not null && status == UsbdStatus.Success)
        {
            (size, status) = fault.Spoil(size);
            Device.Faults.Spend(fault);
        }

        Buffer.BlockCopy(next.Packet.Array, next.Packet.Offset, urb.Buffer, urb.Offset + Moved, Math.Min(size, room));
        Moved += Math.Min(size, room);
        if (size != packetSize || Moved == urb.Length || next.EndsTransfer || status != UsbdStatus.Success)
        {
            End(size > room ? UsbdStatus.DataOverrun : status, next.Failure);
        }

        return true;
    }

    // What is queued goes first, then what a script or a recording offers; the firmware speaks only where they do not.
    protected Outgoing? NextPacket(Urb urb, int size)
    {
        var queued = Outbox.Take(Device, size);
        if (queued is not null || Outbox.Count > 0)
        {
            return queued;
        }

        if (Device.ResponderFor(address) is not { } responder)
        {
            return Device.Firmware.Send(Device, address) is { } packet ? new Outgoing(packet) : null;
        }

        responder.Supply(Device, urb);
        return Outbox.Take(Device, size);
    }

    private void End(UsbdStatus status, UsbException? failure)
    {
        if (status == UsbdStatus.Stall)
        {
            Device.State.SetHalt(address, true);
        }

        Finish(status, failure);
    }
}
