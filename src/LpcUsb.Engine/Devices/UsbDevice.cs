using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>
/// A device, open or not. There is one object for each device in a process, any thread may use it,
/// and it works again after a close or a replug. A serial port's name gives one that equals it, and means that port by default.
/// </summary>
public sealed partial class UsbDevice : IDisposable
{
    private readonly DeviceList list;

    // The object that the list knows, which is this one unless this stands for a port.
    private readonly UsbDevice main;
    private volatile DeviceEntry entry;
    private volatile bool hasLeftUnnoticed;

    internal UsbDevice(DeviceList list, DeviceEntry entry)
    {
        this.list = list;
        this.entry = entry;
        main = this;
        Whole = new(this);
        Lifecycle = new DeviceLifecycle(this);
        Names = new NameCache(this);
        Endpoints = new();
        Layers = new();
        Layers.Add(Endpoints);
    }

    /// <summary>The same device, for the serial port with this data interface.</summary>
    internal UsbDevice(UsbDevice main, byte port)
    {
        this.main = main;
        list = main.list;
        entry = main.entry;
        Whole = main.Whole with { Port = port };
        Lifecycle = main.Lifecycle;
        Names = main.Names;
        Endpoints = main.Endpoints;
        Layers = main.Layers;
    }

    /// <summary>
    /// What a cmdlet would write as a warning: a fault that was forgiven, or a result that deserves a second look. It is raised on
    /// the thread that called a method, as that method ends.
    /// </summary>
    public event Action<UsbDevice, string>? Warning
    {
        add => main.Warned += value;
        remove => main.Warned -= value;
    }

    private event Action<UsbDevice, string>? Warned;

    /// <summary>Names the device by where it is plugged in, such as usb:1-2.3 or virtual:1.</summary>
    public string Id => Entry.Id;

    /// <summary>Both ids in hex, such as 0403:6001. Unlike the numbers, it finds the device again after an export.</summary>
    public string VidPid => Entry.VidPid();

    /// <summary>Its own name; else the one in usb.ids, or the system's; else its class.</summary>
    public string Name => Entry.ChooseName(Entry.Capabilities.IsImported ? Names.Known?.Product : Product);

    public ushort VendorId => Entry.VendorId;

    public ushort ProductId => Entry.ProductId;

    public string? Manufacturer => Names.Get(static names => names.Manufacturer, null);

    public string? Product => Names.Get(static names => names.Product, null);

    public string? SerialNumber => Names.Get(static names => names.SerialNumber, null);

    public UsbSpeed Speed => Entry.Speed;

    /// <summary>The highest <see cref="UsbSpeed"/> that it is known to have; by name, because JSON would show a number.</summary>
    public string MaxSpeed => $"{Entry.FindMaxSpeed()}";

    /// <summary>What its configuration may draw from the bus. Null where only opening it would tell.</summary>
    public int? MaxPowerMilliamps => Entry.FindMaxPowerMilliamps();

    /// <summary>Its class and those of its interfaces, such as Hid or MassStorage.</summary>
    public string[] Classes => Entry.NameClasses();

    /// <summary>The hub that it is plugged into, if that is listed.</summary>
    public UsbDevice? Parent => list.Find(Entry.InSystem.ParentId);

    public string PortPath => Entry.PortPath;

    /// <summary>With <see cref="Address"/>, the numbers by which lsusb and Wireshark know the device.</summary>
    public int Bus => Entry.Bus;

    /// <summary>It changes each time the device is plugged in.</summary>
    public int Address => Entry.Address;

    public string Transport => Entry.TransportName ?? list.Transport.Name;

    /// <summary>
    /// The system's drivers that hold its interfaces now, such as cdc_acm or WinUSB. Empty where the system does not tell.
    /// </summary>
    public string[] Drivers => Entry.ReadDrivers();

    /// <summary>Its serial ports now, such as COM3 or /dev/ttyACM0. Empty where the system does not tell.</summary>
    public string[] PortNames => Entry.ReadPortNames();

    /// <summary>The serial port that its pipes mean by default, if it has several functions and was named by that port.</summary>
    public string? PortName => Whole.Port is { } port ? Entry.FindHeld().FirstOrDefault(holder => holder.Number == port)?.PortName : null;

    /// <summary>Its disks now, such as /dev/sdb or \\.\PhysicalDrive1.</summary>
    public string[] Disks => Entry.InSystem.ReadDisks();

    public string[] MountPoints => Entry.InSystem.ReadMountPoints();

    /// <summary>Windows' name for it, which the PnP cmdlets take. Null on other systems.</summary>
    public string? InstanceId => Entry.InSystem.InstanceId;

    /// <summary>False while the system blocks it.</summary>
    public bool IsEnabled => Entry.InSystem.IsEnabled;

    public bool IsOpen => Session is { IsAlive: true };

    internal DeviceList List => list;

    internal DeviceEntry Entry => main.entry;

    /// <summary>In the latest listing.</summary>
    internal bool IsPresent => list.Present.Contains(this);

    /// <summary>Whether it has left, and perhaps come back, since a command last opened it or gave it to the user.</summary>
    internal bool HasLeftUnnoticed => main.hasLeftUnnoticed;

    internal DevicePart Whole { get; }

    /// <summary>The device as messages name it.</summary>
    internal string Label => Entry.ToString();

    /// <summary>These, like <see cref="Endpoints"/>, outlive a close and a replug.</summary>
    internal LayerList Layers { get; }

    internal EndpointTable Endpoints { get; }

    /// <summary>Warnings from the engine's own threads, for the next call that uses the device.</summary>
    internal PostedWarnings PostedWarnings => (Session?.Entry ?? Entry).Warnings;

    internal DeviceLifecycle Lifecycle { get; }

    internal NameCache Names { get; }

    /// <inheritdoc cref="DeviceLifecycle.Session"/>
    internal DeviceSession? Session => Lifecycle.Session;

    /// <summary>Opens the device. Only this detaches kernel drivers, which get it back on <see cref="Close"/>.</summary>
    public void Open(bool detachKernelDriver = false, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(this, cancellation);
        if (detachKernelDriver)
        {
            OpenSession(call).Configurator.ClaimAll(detachKernelDriver, call);
        }
        else
        {
            Whole.Open(call);
        }
    }

    /// <summary>Cancels what is pending, waits for it, and lets the device go. Kept data is dropped.</summary>
    public void Close()
    {
        using var call = MethodCall.Begin(this, CancellationToken.None);
        Lifecycle.Close(call);
    }

    /// <summary>The same as <see cref="Close"/>, so the next use opens it again.</summary>
    public void Dispose() => Close();

    public override string ToString() => PortName ?? Id;

    public override bool Equals(object? obj) => obj is UsbDevice other && other.main == main;

    public override int GetHashCode() => RuntimeHelpers.GetHashCode(main);

    /// <summary>The live session, opened on demand.</summary>
    internal DeviceSession OpenSession(CallContext call)
    {
        PostedWarnings.HandTo(call);
        return Lifecycle.Open(call);
    }

    /// <summary>As the property, for a caller that has a context.</summary>
    internal string? ReadSerialNumber(CallContext call) => Names.Get(static names => names.SerialNumber, call);

    internal void RaiseWarning(string message) => main.Warned?.Invoke(this, message);

    /// <summary>From now on, the user knows of its present enumeration.</summary>
    internal void Acknowledge() => main.hasLeftUnnoticed = false;

    /// <summary>For the list, which has seen the device leave.</summary>
    internal void OnRemoved()
    {
        hasLeftUnnoticed = true;
        if (Session is { } open && open.Entry.Enumeration == entry.Enumeration)
        {
            open.Stack.MarkGone();
        }
    }

    /// <summary>For the list, which has seen the device come back.</summary>
    internal void OnArrived(DeviceEntry arrived)
    {
        Names.AllowRetry();
        entry = arrived;
        Lifecycle.NoteArrival();
    }

    /// <summary>
    /// For the list. An entry of a system's driver gives way to a newer one, which may have more interfaces, or come from libusb.
    /// </summary>
    internal UsbDevice Relist(DeviceEntry listed)
    {
        if (entry.TransportName is not null)
        {
            entry = listed;
        }

        return this;
    }
}
