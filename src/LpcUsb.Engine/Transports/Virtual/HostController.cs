using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// The host's side of one virtual device: its queues of URBs, and which of them a frame serves. Used under the device's lock.
/// </summary>
internal sealed class HostController(VirtualDevice device)
{
    private readonly ControlQueue control = new(device);
    private readonly List<EndpointQueue> queues = [];

    public void Submit(Urb urb)
    {
        switch (urb.Function)
        {
            case UrbFunction.BulkOrInterruptTransfer or UrbFunction.IsochronousTransfer:
                if (QueueFor(urb.Endpoint) is { } queue && (queue is IsochronousQueue) == (urb.Packets is not null))
                {
                    queue.Add(urb);
                }
                else
                {
                    VirtualBus.Complete(urb, UsbdStatus.InvalidPipeHandle);
                }

                break;
            case UrbFunction.SelectInterface when device.LacksBandwidth && ReservesBandwidth(urb.Setup):
                VirtualBus.Complete(urb, UsbdStatus.NoBandwidth);
                break;
            case UrbFunction.AbortPipe:
                FailPending(UsbdStatus.Cancelled, endpoint => endpoint.Address == urb.Endpoint);
                VirtualBus.Complete(urb, UsbdStatus.Success);
                break;
            case UrbFunction.ResetDevice:
                FailPending(UsbdStatus.Cancelled, null);
                device.State.Reset();
                (device.Firmware as PassiveFirmware)?.OnBusReset(device);
                VirtualBus.Complete(urb, UsbdStatus.Success);
                break;
            default:
                control.Add(urb);
                break;
        }
    }

    public void Cancel(Urb urb)
    {
        control.Cancel(urb);
        queues.ForEach(queue => queue.Cancel(urb));
    }

    /// <summary>With no filter, endpoint 0 too. Also forgets the endpoints, which the caller may be about to change.</summary>
    public void FailPending(UsbdStatus status, Func<EndpointDescriptor, bool>? onEndpoint)
    {
        foreach (var queue in queues.FindAll(queue => onEndpoint?.Invoke(queue.Endpoint) ?? true))
        {
            queue.FailAll(status);
            queues.Remove(queue);
        }

        if (onEndpoint is null)
        {
            control.FailAll(status);
        }
    }

    /// <summary>Control requests do not wait for a frame.</summary>
    public void MoveRequests()
    {
        while (control.MoveRequest())
        {
        }
    }

    /// <summary>Runs one frame, and returns whether a later frame could move anything without the host's doing.</summary>
    public bool MovePackets()
    {
        var more = false;
        var frame = VirtualBus.Frame;
        var bulkBudget = 0;
        foreach (var queue in queues)
        {
            if (!queue.HasPending)
            {
                continue;
            }

            if (queue.IsBulk)
            {
                bulkBudget = queue.PacketsPerFrame;
            }
            else if (device.IsPaced && frame < queue.NextPollFrame)
            {
                more = true;
            }
            else
            {
                for (var packets = queue.PacketsPerFrame; packets > 0 && queue.MovePacket(); packets--)
                {
                    more = true;
                    queue.NextPollFrame = frame + queue.FramesPerPoll;
                }
            }
        }

        return MoveBulkPackets(bulkBudget) || more;
    }

    private bool ReservesBandwidth(SetupPacket selection) =>
        (device.State.Configuration?.FindInterfaces((byte)selection.Index, selection.Value) ?? [])
            .SelectMany(setting => setting.Endpoints)
            .Any(endpoint => endpoint is { TransferType: TransferType.Isochronous, MaxPacketSize: > 0 });

    // The bulk endpoints take turns at what a frame holds.
    private bool MoveBulkPackets(int budget)
    {
        var left = budget;
        for (var before = int.MaxValue; left > 0 && left < before;)
        {
            before = left;
            foreach (var queue in queues)
            {
                left -= queue.IsBulk && left > 0 && queue.MovePacket() ? 1 : 0;
            }
        }

        return left < budget;
    }

    private EndpointQueue? QueueFor(byte address)
    {
        foreach (var known in queues)
        {
            if (known.Endpoint.Address == address)
            {
                return known;
            }
        }

        if (device.State.FindEndpoint(address) is not { MaxPacketSize: > 0 } endpoint)
        {
            return null;
        }

        // IN endpoints go first, so that a reply takes a frame of its own, as it does on a real bus.
        var queue = endpoint.TransferType == TransferType.Isochronous
            ? new IsochronousQueue(device, endpoint)
            : new EndpointQueue(device, endpoint);
        queues.Insert(endpoint.Direction == Direction.In ? 0 : queues.Count, queue);
        return queue;
    }
}
