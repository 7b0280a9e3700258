using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.LibUsb;

/// <summary>
/// Runs one handle's URBs as libusb transfers. Each transfer has a native buffer of its own, or for a long write pins the URB's.
/// libusb owns it from submit to callback. None has a native timeout: on macOS one would abort the whole endpoint.
/// </summary>
internal sealed unsafe partial class TransferPool(LibUsbContext context, nint handle)
{
    // A larger buffer is freed after use, so that one burst of big transfers does not stay allocated.
    private const int LargestKeptBuffer = 256 * 1024;

    // From this length on, pinning a write's array costs less than copying it.
    private const int ShortestPinnedWrite = 4096;

    // Held in a field for as long as libusb may call it.
    private static readonly TransferCallback Callback = OnCallback;
    private static readonly nint CallbackAddress = Marshal.GetFunctionPointerForDelegate(Callback);

    private readonly LibUsbApi api = context.Api;
    private readonly EventPump events = context.Events;
    private readonly object gate = new();
    private readonly List<Slot> slots = [];
    private readonly bool hasRawIo = Backend.IsWindows && context.Api.HasRawIo;
    private RawIo? rawIo;
    private Slot? firstFree;

    // A free slot that a callback left here, which spares a stream one lock for each report. Only callbacks fill it, and libusb
    // runs those one at a time; only a holder of the gate empties it.
    private volatile Slot? justFreed;
    private long submissions;

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    private delegate void TransferCallback(LibUsbTransfer* transfer);

    [MethodImpl(HotPath.Optimize)]
    public void Submit(Urb urb)
    {
        var pollFollows = urb.PollFollows;
        LibUsbError result;
        events.Expect();
        lock (gate)
        {
            result = TakeFreeSlot() is { } slot ? Start(slot, urb) : LibUsbError.NoMemory;
        }

        if (result != LibUsbError.Success)
        {
            events.Received();
            urb.Complete(result.ToStatus());
        }
        else if (!pollFollows)
        {
            events.Wake();
        }
    }

    public void Cancel(Urb urb)
    {
        lock (gate)
        {
            // Whatever libusb answers, the callback is still to come.
            if (urb.TransportState is Slot slot && slot.Urb == urb)
            {
                slot.IsCancelled = true;
                api.CancelTransfer(slot.Transfer);
            }
        }
    }

    /// <summary>Newest first: were the oldest to go first, the device could fill a later transfer and leave a gap.</summary>
    public void CancelWhere(Func<Urb, bool> matches)
    {
        lock (gate)
        {
            foreach (var slot in slots.Where(slot => slot.Urb is { } urb && matches(urb)).OrderByDescending(slot => slot.Order))
            {
                slot.IsCancelled = true;
                api.CancelTransfer(slot.Transfer);
            }
        }
    }

    /// <summary>After a change of settings or claims, which makes pipes anew.</summary>
    public void ForgetIdlePipes()
    {
        lock (gate)
        {
            rawIo?.ForgetIdlePipes();
        }
    }

    /// <summary>Closes the handle and frees the transfers. No URB may be pending.</summary>
    public void Close()
    {
        // A submit or a cancel may still be inside libusb after its URB has completed.
        lock (gate)
        {
            firstFree = null;
            justFreed = null;
            events.BeforeWaiting -= FinishDropped;
        }

        // This waits for libusb's event lock, so no callback is still running afterwards.
        api.Close(handle);
        lock (gate)
        {
            foreach (var slot in slots)
            {
                Reserve(slot, 0);
                GCHandle.FromIntPtr(slot.Transfer->UserData).Free();
                api.FreeTransfer(slot.Transfer);
            }

            slots.Clear();
            freeForPackets.Clear();
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private static void OnCallback(LibUsbTransfer* transfer)
    {
        var slot = (Slot)GCHandle.FromIntPtr(transfer->UserData).Target;
        var events = slot.Pool.events;
        try
        {
            if (slot.PacketRoom == 0)
            {
                slot.Pool.Finish(slot);
            }
            else
            {
                slot.Pool.FinishPackets(slot);
            }
        }
        catch (Exception fault)
        {
            // Unwinding through libusb would leave its locks held, or end the process.
            Trace.TraceError(fault.ToString());
        }

        // Last, so that the count does not touch zero when the owner has just submitted again.
        events.Received();
    }

    private static bool Reserve(Slot slot, int size)
    {
        Marshal.FreeHGlobal(slot.Transfer->Buffer);
        slot.Transfer->Buffer = 0;
        slot.Capacity = 0;
        try
        {
            // From 1.0.25 on, libusb's Windows HID backend copies one byte more than was asked for.
            slot.Transfer->Buffer = size > 0 ? Marshal.AllocHGlobal(size + 1) : 0;
            slot.Capacity = size;
            return true;
        }
        catch (OutOfMemoryException)
        {
            return false;
        }
    }

    [MethodImpl(HotPath.Inline)]
    private static bool Fill(Slot slot, Urb urb, int length)
    {
        var header = HeaderOf(urb);
        var size = header + length;
        var isPinned = header == 0 && !urb.IsIn && length >= ShortestPinnedWrite && urb.Packets is null;
        if (isPinned)
        {
            slot.Pin(urb);
        }
        else if (size > slot.Capacity && !Reserve(slot, size))
        {
            return false;
        }

        // libusb numbers the transfer types as descriptors do.
        var transfer = slot.Transfer;
        transfer->Endpoint = header > 0 ? (byte)0 : urb.Endpoint;
        transfer->Type = (byte)urb.TransferType;
        transfer->Length = size;
        transfer->ActualLength = 0;
        if (header > 0)
        {
            Marshal.Copy(urb.Setup.ToBytes(), 0, transfer->Buffer, header);
        }

        if (!urb.IsIn && urb.Length > 0 && !isPinned)
        {
            Marshal.Copy(urb.Buffer, urb.Offset, transfer->Buffer + header, urb.Length);
        }

        return true;
    }

    [MethodImpl(HotPath.Inline)]
    private Slot? TakeFreeSlot()
    {
        if (justFreed is { } freed)
        {
            justFreed = null;
            return freed;
        }

        var slot = firstFree ?? AddSlot(packets: 0);
        firstFree = slot?.NextFree;
        return slot;
    }

    [MethodImpl(HotPath.Inline)]
    private LibUsbError Start(Slot slot, Urb urb)
    {
        var result = LibUsbError.NoMemory;
        if ((hasRawIo ? PrepareRawIo(urb) : urb.Length) is { } length && Fill(slot, urb, length))
        {
            // First, because the callback may run before libusb returns.
            slot.Urb = urb;
            slot.Order = submissions++;
            urb.TransportState = slot;
            result = (LibUsbError)api.SubmitTransfer(slot.Transfer);
        }

        if (result != LibUsbError.Success)
        {
            slot.Unpin();
            slot.Urb = null;
            slot.NextFree = firstFree;
            firstFree = slot;
        }

        return result;
    }

    // The slot is the callback's alone until it is freed. A cancel meanwhile finds that libusb no longer has the transfer.
    [MethodImpl(HotPath.Inline)]
    private void Finish(Slot slot)
    {
        var urb = slot.Urb!;
        var transfer = slot.Transfer;

        // A read that was rounded up to whole packets overflows as it would have on the bus.
        var isOverrun = hasRawIo && IsPipeRead(urb) && transfer->ActualLength > urb.Length;
        var status = isOverrun ? UsbdStatus.DataOverrun : LibUsbFailures.FromTransferStatus(transfer->Status);
        var length = Math.Min(Math.Max(transfer->ActualLength, 0), urb.Length);
        if (urb.IsIn && length > 0)
        {
            Marshal.Copy(transfer->Buffer + HeaderOf(urb), urb.Buffer, urb.Offset, length);
        }

        slot.Unpin();
        if (slot.Capacity > LargestKeptBuffer)
        {
            Reserve(slot, 0);
        }

        slot.Urb = null;
        if (justFreed is null)
        {
            justFreed = slot;
        }
        else
        {
            lock (gate)
            {
                slot.NextFree = firstFree;
                firstFree = slot;
            }
        }

        urb.Complete(status, length);
    }

    private static int HeaderOf(Urb urb) => urb.TransferType == TransferType.Control ? SetupPacket.Size : 0;

    private static bool IsPipeRead(Urb urb) => urb.IsIn && urb.TransferType != TransferType.Control;

    private int? PrepareRawIo(Urb urb) => IsPipeRead(urb) ? (rawIo ??= new RawIo(api, handle, IsIdle)).Prepare(urb) : urb.Length;

    private bool IsIdle(byte endpoint) => !slots.Exists(slot => slot.Urb?.Endpoint == endpoint);

    private Slot? AddSlot(int packets)
    {
        var transfer = api.AllocTransfer(packets);
        if (transfer is null)
        {
            return null;
        }

        var slot = new Slot(this, transfer, packets);
        var self = GCHandle.ToIntPtr(GCHandle.Alloc(slot));
        *transfer = new LibUsbTransfer { DeviceHandle = handle, Callback = CallbackAddress, UserData = self };
        slots.Add(slot);
        if (packets > 0)
        {
            freeForPackets.Add(slot);
        }

        return slot;
    }

    private sealed class Slot(TransferPool pool, LibUsbTransfer* transfer, int packetRoom)
    {
        public readonly TransferPool Pool = pool;
        public readonly LibUsbTransfer* Transfer = transfer;
        public readonly int PacketRoom = packetRoom;
        public int Capacity;
        public long Order;
        public Urb? Urb;
        public Slot? NextFree;

        // Looked at for isochronous transfers only.
        public bool IsCancelled, IsOvertaken;

        private GCHandle pinned;
        private nint ownBuffer;

        /// <summary>Lends the transfer the URB's own bytes, until <see cref="Unpin"/>.</summary>
        public void Pin(Urb urb)
        {
            pinned = GCHandle.Alloc(urb.Buffer, GCHandleType.Pinned);
            ownBuffer = Transfer->Buffer;
            Transfer->Buffer = pinned.AddrOfPinnedObject() + urb.Offset;
        }

        [MethodImpl(HotPath.Inline)]
        public void Unpin()
        {
            if (pinned.IsAllocated)
            {
                pinned.Free();
                Transfer->Buffer = ownBuffer;
            }
        }
    }
}
