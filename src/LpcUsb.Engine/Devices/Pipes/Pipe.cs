using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Pipes;

/// <summary>An endpoint of the active settings, with its queue. A change of configuration or a close retires it for good.</summary>
internal abstract class Pipe
{
    private readonly int defaultTransferSize;

    protected Pipe(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor descriptor, int packetSize)
    {
        Session = session;
        Stack = session.Stack;
        Interface = setting;
        Descriptor = descriptor;
        Address = descriptor.Address;
        PacketSize = packetSize;
        IsInterrupt = descriptor.TransferType == TransferType.Interrupt;
        IntervalSize = BusTiming.BytesPerInterval(descriptor, session.Entry.Speed);
        PacketsPerMillisecond = BusTiming.PacketsPerMillisecond(descriptor, session.Entry.Speed);
        Record = session.Device.Endpoints[descriptor.Address];
        Rules = session.Device.List.Kinds.RulesFor(setting);
        Turns = new PipeTurns(this);
        defaultTransferSize = PipePolicy.DefaultTransferSize(descriptor, session.Entry.Speed);
    }

    /// <summary>Guards the pipe's queues. It is taken on the transport's thread, so no holder may wait.</summary>
    public object Gate { get; } = new();

    public DeviceSession Session { get; }

    public UrbStack Stack { get; }

    public InterfaceDescriptor Interface { get; }

    public EndpointDescriptor Descriptor { get; }

    public byte Address { get; }

    /// <summary>What a transfer is cut into. On an isochronous pipe that is a whole service interval.</summary>
    public int PacketSize { get; }

    /// <summary>More than <see cref="PacketSize"/> only on an interrupt pipe that moves several packets at a poll.</summary>
    public int IntervalSize { get; }

    public bool IsInterrupt { get; }

    /// <summary>The most that the bus can move.</summary>
    public double PacketsPerMillisecond { get; }

    public EndpointRecord Record { get; }

    /// <summary>Those of its interface's class.</summary>
    public ClassRules Rules { get; }

    /// <summary>Null while its packets and transfers count. It is set when the pipe is claimed, or later.</summary>
    public ByteStream? Stream { get; set; }

    public PipeTurns Turns { get; }

    public bool IsIsochronous => Descriptor.TransferType == TransferType.Isochronous;

    public bool CarriesData => PacketSize > 0 && Descriptor.TransferType != TransferType.Control;

    /// <summary>To begin a sentence with.</summary>
    public string Name => $"Endpoint 0x{Address:X2} of {Session.Device.Label}";

    public PipePolicy Policy => Record.Policy;

    public bool IsClaimed { get; set; }

    /// <summary>While set, new work is refused with <see cref="RefusalStatus"/>.</summary>
    public bool IsSuspended { get; private set; }

    public UsbdStatus RefusalStatus => Stack.IsGone ? UsbdStatus.DeviceGone : UsbdStatus.Cancelled;

    public int MaximumTransferSize => Policy.MaximumTransferSize ?? Math.Min(defaultTransferSize, Stream?.StageSize ?? int.MaxValue);

    /// <summary>MaximumTransferSize in whole packets: any other stage would end in a short packet, or risk an overflow.</summary>
    public int StageSize => Math.Max(1, MaximumTransferSize / PacketSize) * PacketSize;

    /// <summary>Whether work is under way or queued.</summary>
    public bool IsInUse
    {
        get
        {
            lock (Gate)
            {
                return !IsIdle;
            }
        }
    }

    /// <summary>Under the gate: whether no work is under way or queued.</summary>
    public abstract bool IsIdle { get; }

    /// <summary>Under the gate: whether no URB is on the bus.</summary>
    public abstract bool IsOffTheBus { get; }

    /// <summary>Refuses new work, and cancels what is under way.</summary>
    public void Suspend()
    {
        lock (Gate)
        {
            IsSuspended = true;
            CancelAll();
        }
    }

    /// <summary>After <see cref="Suspend"/>: waits for the URBs to come back.</summary>
    public void Drain(CallContext call)
    {
        Stack.Poll();
        call.Drain(() => !IsInUse);
    }

    /// <summary>Takes work again, with no kept data.</summary>
    public void Restart()
    {
        lock (Gate)
        {
            DropKeptData();
            IsSuspended = false;
        }
    }

    /// <summary>For work that needs every byte to arrive. <paramref name="consequence"/> follows "so", and ends with the remedy.</summary>
    public void RefuseIsochronous(string consequence)
    {
        if (IsIsochronous)
        {
            throw new UsbException(UsbError.NotSupported, $"{Name} is isochronous, so {consequence}.");
        }
    }

    /// <summary>Checks that the pipe can take a user's URB, and says what kind it is here.</summary>
    public virtual UrbFunction Check(UrbRequest request)
    {
        RefusePacketOption(request.PacketLength, "-PacketLength");
        RefusePacketOption(request.PacketCount, "-PacketCount");
        return UrbFunction.BulkOrInterruptTransfer;
    }

    /// <summary>Queues a user's URB behind the pipe's other work.</summary>
    public abstract void Submit(UrbRequest request, CallContext call);

    /// <summary>Under the gate, when nobody has the turn any more.</summary>
    public virtual void OnFree()
    {
    }

    /// <summary>The least time in which the bus could move so many bytes as one transfer.</summary>
    public virtual double BusMilliseconds(long length) => Math.Max(1, (length + PacketSize - 1) / PacketSize) / PacketsPerMillisecond;

    public Transfer ToTransfer(byte[] data, UsbdStatus status, long completedAt) =>
        new(Session.Device, Address, data, status, Record.NextSequence(), completedAt);

    protected void RefusePacketOption(int? value, string parameter)
    {
        if (value is not null)
        {
            throw new UsbException(UsbError.InvalidData, $"{parameter} is for isochronous pipes, and endpoint 0x{Address:X2} of "
                + $"{Session.Device.Label} has {Descriptor.TypeName} transfers. Leave it out.");
        }
    }

    /// <summary>Under the gate.</summary>
    protected abstract void CancelAll();

    /// <summary>Under the gate.</summary>
    protected virtual void DropKeptData()
    {
    }
}
