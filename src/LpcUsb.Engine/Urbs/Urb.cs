using System.Diagnostics;
using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;

namespace LpcUsb.Urbs;

/// <summary>Runs on a transport's thread: it must be quick, must not wait, and must not call a user's code.</summary>
internal delegate void CompletionRoutine(Urb urb, object? context);

/// <summary>
/// One operation on the bus. Submitting hands it and its buffer down the stack; <see cref="Completed"/> hands both back,
/// exactly once, after which the owner may submit it again.
/// </summary>
internal sealed class Urb
{
    private Routine[] routines = new Routine[2];
    private int routineCount;

    private Urb(UrbFunction function, byte endpoint, TransferType transferType, SetupPacket setup, byte[] buffer)
    {
        Function = function;
        Endpoint = endpoint;
        TransferType = transferType;
        Setup = setup;
        Buffer = buffer;
        Length = buffer.Length;
    }

    public UrbFunction Function { get; }

    /// <summary>The address with its direction bit. A control transfer has 0x00 or 0x80; reset and abort name their pipe.</summary>
    public byte Endpoint { get; }

    public TransferType TransferType { get; }

    /// <summary>For data, the endpoint as the device describes it, for a transport that must tell another host how often to poll.</summary>
    public EndpointDescriptor? Descriptor { get; private init; }

    /// <summary>For selecting and resetting, the standard request that the operation amounts to.</summary>
    public SetupPacket Setup { get; }

    public bool IsIn => Endpoint >= 0x80;

    public byte[] Buffer { get; set; }

    public int Offset { get; set; }

    public int Length { get; set; }

    /// <summary>For an isochronous URB, the sum of its packets', whose bytes are not back to back in the buffer.</summary>
    public int ActualLength { get; private set; }

    /// <summary>Null unless it is isochronous; see <see cref="IsoPackets"/>.</summary>
    public IsoPacket[]? Packets { get; set; }

    public UsbdStatus Status { get; set; }

    /// <summary>The transport's own account of a failure, where it knows more than the status says.</summary>
    public UsbException? Failure { get; set; }

    /// <summary>The status to report if a cancel takes effect: Cancelled or Timeout.</summary>
    public UsbdStatus CancelStatus { get; set; }

    /// <summary>The submitter promises to call <see cref="IUrbTarget.Poll"/> next, so the transport need not wake its thread.</summary>
    public bool PollFollows { get; set; }

    /// <summary>A reading of <see cref="Clock"/>.</summary>
    public long SubmittedAt { get; private set; }

    public long CompletedAt { get; private set; }

    /// <summary>For data that had waited in the transport, when it came; otherwise null.</summary>
    public long? ArrivedAt { get; set; }

    /// <summary>The transport ended it at the end of a report, which is no short packet if the report fills its last one.</summary>
    public bool EndsWithReport { get; set; }

    /// <summary>Its data is a piece of a stream of bytes, so that it ends nothing, however short it is.</summary>
    public bool IsOfStream { get; set; }

    /// <summary>The system's serial driver carried it, and the bus saw something else. A trace notes that, for its replay.</summary>
    public bool IsThroughSerialDriver { get; set; }

    /// <summary>The owner wants all of a stream that waits in the transport, and does not care when each part came.</summary>
    public bool JoinsArrivals { get; set; }

    /// <summary>The transport's to use while the URB is pending.</summary>
    public object? TransportState { get; set; }

    /// <summary>The owner's to use.</summary>
    public object? Context { get; set; }

    /// <summary>For an owner that keeps several URBs in order: set by it, under its own lock, once it has this one back.</summary>
    public bool IsReturned { get; set; }

    /// <summary>The owner's callback, under the rules of a <see cref="CompletionRoutine"/>. It may run inside Submit.</summary>
    public Action<Urb>? Completed { get; set; }

    [MethodImpl(HotPath.Optimize)]
    public static Urb ForData(byte endpoint, TransferType type, byte[] buffer, EndpointDescriptor? descriptor = null)
    {
        var function = type == TransferType.Isochronous ? UrbFunction.IsochronousTransfer : UrbFunction.BulkOrInterruptTransfer;
        return new(function, endpoint, type, default, buffer) { Descriptor = descriptor };
    }

    [MethodImpl(HotPath.Optimize)]
    public static Urb ForData(EndpointDescriptor endpoint, byte[] buffer) =>
        ForData(endpoint.Address, endpoint.TransferType, buffer, endpoint);

    /// <summary>An IN request gets a buffer of its own; an OUT request sends <paramref name="data"/>.</summary>
    [MethodImpl(HotPath.Optimize)]
    public static Urb ForControl(SetupPacket setup, byte[]? data = null)
    {
        var function = (setup.RequestTypeByte, setup.Request) switch
        {
            (0x80, StandardRequests.GetDescriptor) => UrbFunction.GetDescriptorFromDevice,
            (0x81, StandardRequests.GetDescriptor) => UrbFunction.GetDescriptorFromInterface,
            _ => UrbFunction.ControlTransfer,
        };
        var buffer = setup.IsIn ? new byte[setup.Length] : data ?? [];
        return new(function, (byte)(setup.RequestTypeByte & 0x80), TransferType.Control, setup, buffer);
    }

    public static Urb ForSelectConfiguration(byte value) =>
        ForOperation(UrbFunction.SelectConfiguration, 0, StandardRequests.ForConfiguration(value));

    public static Urb ForSelectInterface(byte number, byte alternateSetting) =>
        ForOperation(UrbFunction.SelectInterface, 0, StandardRequests.ForInterface(number, alternateSetting));

    public static Urb ForResetPipe(byte endpoint) => ForOperation(UrbFunction.ResetPipe, endpoint, StandardRequests.ForClearHalt(endpoint));

    /// <summary>Cancels everything pending on the endpoint, newest first. It may complete before those URBs do.</summary>
    public static Urb ForAbortPipe(byte endpoint) => ForOperation(UrbFunction.AbortPipe, endpoint, default);

    public static Urb ForResetDevice() => ForOperation(UrbFunction.ResetDevice, 0, StandardRequests.ForPortReset);

    /// <summary>A copy of the bytes that moved.</summary>
    public byte[] CopyData()
    {
        var data = new byte[ActualLength];
        if (Packets is null)
        {
            System.Buffer.BlockCopy(Buffer, Offset, data, 0, data.Length);
        }
        else
        {
            this.CopyPackets(data, 0);
        }

        return data;
    }

    /// <summary>For the owner, which has taken out of the data what is no content.</summary>
    public void Shorten(int length) => ActualLength = length;

    [MethodImpl(HotPath.Inline)]
    public void MarkPending(long now)
    {
        if (Status == UsbdStatus.Pending)
        {
            ThrowMisuse("submitted while it was pending");
        }

        Status = UsbdStatus.Pending;
        CancelStatus = UsbdStatus.Cancelled;
        ActualLength = 0;
        Failure = null;
        ArrivedAt = null;
        EndsWithReport = false;
        IsOfStream = false;
        IsThroughSerialDriver = false;
        IsReturned = false;
        SubmittedAt = now;
    }

    /// <summary>For a layer, on the URB's way down. Routines run in the reverse order, bottom layer first.</summary>
    [MethodImpl(HotPath.Inline)]
    public void AddCompletionRoutine(CompletionRoutine routine, object? context, InvokeOn invokeOn = InvokeOn.Always)
    {
        if (routineCount == routines.Length)
        {
            Array.Resize(ref routines, routineCount * 2);
        }

        ref var slot = ref routines[routineCount++];
        slot.Run = routine;
        slot.Context = context;
        slot.InvokeOn = invokeOn;
    }

    /// <summary>For a transport, which must hold no lock of its own: the owner may submit again from its callback.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void Complete(UsbdStatus status, int actualLength = 0)
    {
        if (Status != UsbdStatus.Pending)
        {
            ThrowMisuse("completed twice");
        }

        Status = status == UsbdStatus.Cancelled ? CancelStatus : status;
        ActualLength = actualLength;
        CompletedAt = Clock.Now;
        while (routineCount > 0)
        {
            ref var routine = ref routines[--routineCount];
            try
            {
                if ((routine.InvokeOn & Status.ToOutcome()) != 0)
                {
                    routine.Run(this, routine.Context);
                }
            }
            catch (Exception fault)
            {
                // A faulty layer must not cost the owner its completion.
                Trace.TraceError(fault.ToString());
            }
        }

        Completed?.Invoke(this);
    }

    private static Urb ForOperation(UrbFunction function, byte endpoint, SetupPacket setup) =>
        new(function, endpoint, TransferType.Control, setup, []);

    private static void ThrowMisuse(string misuse) => throw new InvalidOperationException($"A URB was {misuse}.");

    private struct Routine
    {
        public CompletionRoutine Run;
        public object? Context;
        public InvokeOn InvokeOn;
    }
}
