using LpcUsb.Descriptors;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Writing;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Pipes;

/// <summary>An endpoint of the active settings, with its queue. A change of configuration or a close retires it for good.</summary>
internal abstract class Pipe(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor descriptor)
{
    private readonly int defaultTransferSize = PipePolicy.DefaultTransferSize(descriptor, session.Entry.Speed);
    private PacketSchedule? schedule;

    /// <summary>Guards the pipe's queues. It is taken on the transport's thread, so no holder may wait.</summary>
    public object Gate { get; } = new();

    public DeviceSession Session => session;

    public UrbStack Stack { get; } = session.Stack;

    public InterfaceDescriptor Interface => setting;

    public EndpointDescriptor Descriptor => descriptor;

    public byte Address { get; } = descriptor.Address;

    /// <summary>What a transfer is cut into. On an isochronous pipe that is a whole service interval.</summary>
    public int PacketSize { get; } = descriptor.TransferType == TransferType.Isochronous
        ? BusTiming.BytesPerInterval(descriptor, session.Entry.Speed)
        : descriptor.MaxPacketSize;

    /// <summary>More than <see cref="PacketSize"/> only on an interrupt pipe that moves several packets at a poll.</summary>
    public int IntervalSize { get; } = BusTiming.BytesPerInterval(descriptor, session.Entry.Speed);

    public bool IsIsochronous { get; } = descriptor.TransferType == TransferType.Isochronous;

    public bool IsInterrupt { get; } = descriptor.TransferType == TransferType.Interrupt;

    /// <summary>The most that the bus can move.</summary>
    public double PacketsPerMillisecond { get; } = BusTiming.PacketsPerMillisecond(descriptor, session.Entry.Speed);

    /// <summary>Null unless it is isochronous.</summary>
    public PacketSchedule? Schedule => IsIsochronous ? LazyInitializer.EnsureInitialized(ref schedule, () => new(this)) : null;

    public bool CarriesData => PacketSize > 0 && descriptor.TransferType != TransferType.Control;

    /// <summary>To begin a sentence with.</summary>
    public string Name => $"Endpoint 0x{Address:X2} of {session.Device.Label}";

    public EndpointRecord Record { get; } = session.Device.Endpoints[descriptor.Address];

    public PipePolicy Policy => Record.Policy;

    public bool IsClaimed { get; set; }

    /// <summary>While set, new work is refused with <see cref="RefusalStatus"/>.</summary>
    public bool IsSuspended { get; private set; }

    public UsbdStatus RefusalStatus => Stack.IsGone ? UsbdStatus.DeviceGone : UsbdStatus.Cancelled;

    public int MaximumTransferSize => Policy.MaximumTransferSize ?? defaultTransferSize;

    /// <summary>MaximumTransferSize in whole packets: any other stage would end in a short packet, or risk an overflow.</summary>
    public int StageSize => Math.Max(1, MaximumTransferSize / PacketSize) * PacketSize;

    /// <summary>Whether a URB of this pipe is pending.</summary>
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

    /// <summary>Under <see cref="Gate"/>: whether no URB of this pipe is pending.</summary>
    protected abstract bool IsIdle { get; }

    public static Pipe Create(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor descriptor) =>
        descriptor.Direction == Direction.In ? new InPipe(session, setting, descriptor) : new OutPipe(session, setting, descriptor);

    /// <summary>Refuses new work, and cancels what is under way.</summary>
    public void Suspend()
    {
        lock (Gate)
        {
            IsSuspended = true;
            CancelAll();
        }
    }

    public void AwaitIdle()
    {
        Stack.Poll();
        SpinWait.SpinUntil(() => !IsInUse, Waiter.DrainMilliseconds);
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

    /// <summary>Queues a user's URB behind the pipe's other work.</summary>
    public abstract void Submit(UrbRequest request);

    public Transfer ToTransfer(byte[] data, UsbdStatus status, long completedAt) =>
        new(session.Device, Address, data, status, Record.NextSequence(), completedAt);

    /// <summary>Under <see cref="Gate"/>.</summary>
    protected abstract void CancelAll();

    /// <summary>Under <see cref="Gate"/>.</summary>
    protected virtual void DropKeptData()
    {
    }
}
