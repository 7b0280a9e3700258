using LpcUsb.Urbs;

namespace LpcUsb.Transports.LibUsb;

// Isochronous URBs. Their transfers are allocated with room for packet descriptors, so they have a free list of their own.
internal sealed unsafe partial class TransferPool
{
    private readonly List<Slot> freeForPackets = [];

    public void SubmitPackets(Urb urb)
    {
        var (pollFollows, status) = (urb.PollFollows, UsbdStatus.InvalidParameter);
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

        NativePackets.Describe(slot.Transfer, urb.Packets);
        var status = ((LibUsbError)api.SubmitPackets(slot.Transfer)).ToStatusWithErrno();
        if (status == UsbdStatus.Success)
        {
            freeForPackets.RemoveAt(freeForPackets.LastIndexOf(slot));
            (slot.Urb, slot.Order, slot.IsCancelled, slot.IsOvertaken) = (urb, submissions++, false, false);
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
            (urb, slot.Urb) = (slot.Urb!, null);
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
