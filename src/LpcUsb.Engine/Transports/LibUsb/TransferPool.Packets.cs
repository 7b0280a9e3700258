using LpcUsb.Urbs;

namespace LpcUsb.Transports.LibUsb;

// Isochronous URBs. Their transfers are allocated with room for packet descriptors, so they have a free list of their own.
internal sealed unsafe partial class TransferPool
{
    private readonly List<Slot> freeForPackets = [];
    private bool watchesForDropped;

    public void SubmitPackets(Urb urb)
    {
        var pollFollows = urb.PollFollows;
        var status = UsbdStatus.InvalidParameter;
        events.Expect();
        lock (gate)
        {
            status = NativePackets.Fit(urb) ? StartPackets(urb) : status;
        }

        if (status != UsbdStatus.Success)
        {
            events.Received();
            urb.Failure = LibUsbFailures.ForPackets(urb, status);
            urb.Complete(status);
        }
        else if (!pollFollows)
        {
            events.Wake();
        }
    }

    private UsbdStatus StartPackets(Urb urb)
    {
        var count = urb.Packets!.Length;
        var slot = freeForPackets.FindLast(free => free.PacketRoom >= count) ?? AddSlot(Math.Max(count, IsoPackets.MostPerUrb));
        if (slot is null || !Fill(slot, urb, urb.Length))
        {
            return UsbdStatus.InsufficientResources;
        }

        if (Backend.IsWindows && !watchesForDropped)
        {
            watchesForDropped = true;
            events.BeforeWaiting += FinishDropped;
        }

        // With WinUSB, libusb puts in a callback of its own, and leaves it there if the submit is refused. It would then call itself.
        slot.Transfer->Callback = CallbackAddress;
        DroppedTransfers.Prepare(slot.Transfer);
        NativePackets.Describe(slot.Transfer, urb.Packets);
        var status = ((LibUsbError)api.SubmitPackets(slot.Transfer)).ToStatusWithErrno();
        if (status == UsbdStatus.Success)
        {
            freeForPackets.RemoveAt(freeForPackets.LastIndexOf(slot));
            slot.Urb = urb;
            slot.Order = submissions++;
            slot.IsCancelled = false;
            slot.IsOvertaken = false;
            urb.TransportState = slot;
        }

        return status;
    }

    private void FinishPackets(Slot slot)
    {
        Urb urb;
        UsbdStatus status;
        lock (gate)
        {
            urb = slot.Urb!;
            slot.Urb = null;
            status = LibUsbFailures.FromTransferStatus(slot.Transfer->Status);
            if (IsTrustworthy(slot, urb, ref status))
            {
                NativePackets.Collect(slot.Transfer, urb);
            }

            // A stream's stage has a whole frame at least, which at SuperSpeed is more than other slots keep.
            if (slot.Capacity > 4 * LargestKeptBuffer)
            {
                Reserve(slot, 0);
            }

            freeForPackets.Add(slot);
        }

        (status, var length) = urb.ConcludePackets(status);
        urb.Complete(status, length);
    }

    private void FinishDropped()
    {
        foreach (var slot in FindDropped())
        {
            // The refused submit may have written over the packets.
            slot.IsOvertaken = true;
            OnCallback(slot.Transfer);
        }
    }

    private List<Slot> FindDropped()
    {
        static bool IsOverdue(Slot slot) => slot.PacketRoom > 0 && slot.Urb is not null && DroppedTransfers.HasEndedOnce(slot.Transfer);

        List<Slot> dropped;
        lock (gate)
        {
            // If another thread has the event lock, the next look comes soon enough.
            if (!slots.Exists(IsOverdue) || api.TryLockEvents(context.Handle) != 0)
            {
                return [];
            }

            dropped = slots.FindAll(slot => IsOverdue(slot) && !DroppedTransfers.IsWithLibUsb(api, slot.Transfer));
        }

        // Outside the gate: this takes a lock that libusb holds around a callback.
        api.UnlockEvents(context.Handle);
        return [.. dropped.OrderBy(slot => slot.Order)];
    }

    private bool IsTrustworthy(Slot slot, Urb urb, ref UsbdStatus status)
    {
        if (!Backend.IsWindows)
        {
            // libusb makes several URBs of a longer one, and after a cancel takes their results in the wrong order.
            return status == UsbdStatus.Success || urb.Packets!.Length <= IsoPackets.MostPerUrb;
        }

        // With WinUSB, libusb runs a transfer again that was cancelled or had a bad packet, behind those that are queued.
        // What that brings belongs to later intervals, so the packets count as lost.
        if (slot.IsCancelled && status != UsbdStatus.DeviceGone)
        {
            status = UsbdStatus.Cancelled;
        }
        else if (status == UsbdStatus.Success)
        {
            foreach (var older in slots.Where(other => other.Urb?.Endpoint == urb.Endpoint && other.Order < slot.Order))
            {
                older.IsOvertaken = true;
            }
        }

        return status == UsbdStatus.Success && !slot.IsOvertaken;
    }
}
