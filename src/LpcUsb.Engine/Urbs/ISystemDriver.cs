using LpcUsb.Descriptors;
using LpcUsb.Serial;

namespace LpcUsb.Urbs;

/// <summary>One of the system's drivers, through which the interfaces that it holds are reached.</summary>
internal interface ISystemDriver
{
    /// <summary>As in "the system's HID driver".</summary>
    string Name { get; }

    /// <summary>The control requests that it carries, for a refusal of any other.</summary>
    string CarriedRequests { get; }

    /// <summary>Whether it can be made to give an interface up to the bus.</summary>
    bool CanDetach { get; }

    /// <summary>Whether it keeps the report descriptors of the interfaces that it holds.</summary>
    bool KeepsReportDescriptors { get; }

    /// <summary>Whether it holds an interface of the device, or may come to while the device is open.</summary>
    bool MayHold(DeviceEntry device);

    /// <summary>The interfaces that it holds now. Nothing is opened, and nothing is sent to the device.</summary>
    IEnumerable<HeldInterface> FindHeld(DeviceEntry device);

    /// <summary>The device and the interface that have a serial port of this name.</summary>
    (DeviceEntry Device, byte Interface)? FindPort(string name, IReadOnlyList<DeviceEntry> among);

    /// <summary>A refusal, with the way past the driver. <paramref name="what"/> follows "cannot".</summary>
    UsbException Unsupported(DeviceEntry device, string what);
}

/// <summary>An interface that a system's driver holds.</summary>
internal abstract class HeldInterface
{
    public required ISystemDriver Driver { get; init; }

    public required byte Number { get; init; }

    /// <summary>Null unless it belongs to a serial port. Opening one can restart a board, so that waits for a claim.</summary>
    public string? PortName { get; init; }

    /// <summary>The driver's copy, if the interface has one.</summary>
    public virtual byte[]? ReportDescriptor => null;

    /// <summary>Whether the system rebuilt <see cref="ReportDescriptor"/>, in place of keeping the device's.</summary>
    public virtual bool IsReportDescriptorMadeUp => false;

    /// <exception cref="UsbException">With the remedy.</exception>
    public abstract IDriverPort Open(InterfaceDescriptor setting, PortOwner owner);
}

/// <param name="CapacityOf">How many bytes a port may keep for an endpoint.</param>
/// <param name="OnGone">Called on any thread when the device leaves, also while no URB is pending.</param>
/// <param name="SettingsOf">What a serial port is to be opened with, by its IN endpoint.</param>
internal sealed record PortOwner(Func<byte, int> CapacityOf, Action OnGone, Func<byte, SerialSettings?> SettingsOf);

/// <summary>An interface that is open through its driver. The driver reads for as long as it is, and the port keeps what arrives.</summary>
internal interface IDriverPort : IDisposable
{
    /// <summary>A serial port may have two, of which the last carries its data.</summary>
    InterfaceDescriptor[] Settings { get; }

    bool IsGone { get; }

    /// <summary>Whether no pending URB could be given anything now.</summary>
    bool IsSettled { get; }

    /// <summary>Why the driver may have passed on nothing of what the device sent.</summary>
    string? WhySilent { get; }

    bool Carries(SetupPacket request);

    /// <summary>Takes data for one of its endpoints, or a request that it carries, as <see cref="IUrbTarget.Submit"/> does.</summary>
    void Submit(Urb urb);

    /// <inheritdoc cref="IUrbTarget.Poll"/>
    void Poll();

    /// <summary>Harmless for a URB that is not its own.</summary>
    void Cancel(Urb urb);

    /// <summary>With no endpoint, everything.</summary>
    void CancelAll(byte? endpoint);

    /// <summary>The bytes that have arrived on an endpoint and that no URB has taken.</summary>
    long BacklogOf(byte endpoint);

    /// <summary>With no URB pending: takes those bytes away, as the URBs that would have brought them.</summary>
    IReadOnlyList<Urb> TakeBacklog(byte endpoint);
}
