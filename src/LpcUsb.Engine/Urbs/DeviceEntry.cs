using LpcUsb.Descriptors;
using LpcUsb.Serial;

namespace LpcUsb.Urbs;

internal sealed record DeviceNames(string? Manufacturer, string? Product, string? SerialNumber);

/// <summary>What a transport knows of a device before it is opened.</summary>
internal abstract class DeviceEntry
{
    private string? label;
    private volatile DeviceNames? namesTold;

    /// <summary>Names the place where the device is plugged in, uniquely across transports.</summary>
    public required string Id { get; init; }

    /// <summary>Differs each time the device enumerates, which is how a quick replug is noticed.</summary>
    public required long Enumeration { get; init; }

    public required ushort VendorId { get; set; }

    public required ushort ProductId { get; set; }

    public required UsbSpeed Speed { get; init; }

    public required string PortPath { get; init; }

    public required int Bus { get; init; }

    public required int Address { get; init; }

    /// <summary>Null where only opening the device would tell.</summary>
    public DeviceNames? Names { get; init; }

    /// <summary>What the device itself gave, where <see cref="Names"/> is null and it was asked.</summary>
    public DeviceNames? NamesRead { get; set; }

    /// <summary>As far as they have been learnt. They stay when the device has left.</summary>
    public DeviceNames? KnownNames => Names ?? NamesRead ?? namesTold;

    /// <summary>The highest speed that a descriptor has proved which the device gave when it was open.</summary>
    public UsbSpeed ProvedSpeed { get; private set; }

    /// <summary>What the system that it is plugged into makes of it, and can do to it.</summary>
    public SystemDevice InSystem => field ??= FindInSystem();

    /// <summary>Those that might hold its interfaces. None for a device that is not plugged into this computer.</summary>
    public IReadOnlyList<ISystemDriver> SystemDrivers { get; set; } = [];

    /// <summary>The same at each enumeration and in any port, where the transport knows for sure which device this is.</summary>
    public virtual object? Identity => null;

    /// <summary>Whether it is a virtual clone, and no script answered its last request. The answer then says nothing of firmware.</summary>
    public virtual bool WasLastRequestUnscripted => false;

    /// <summary>Null takes the name of the transport that lists it.</summary>
    public virtual string? TransportName => null;

    /// <summary>Where its transport's threads leave warnings.</summary>
    public PostedWarnings Warnings { get; init; } = new();

    public virtual TransportCapabilities Capabilities => TransportCapabilities.Plain;

    /// <summary>Takes the ids of the device's own descriptor, if the listed ones were only someone's word. True if they changed.</summary>
    public virtual bool CorrectIds(ushort vendorId, ushort productId) => false;

    /// <summary>The system's copy of the descriptors, in sysfs layout, for a device that may not be opened.</summary>
    public virtual byte[]? ReadCachedDescriptors() => null;

    /// <summary>The system's copy of a HID report descriptor, for an interface that its driver holds.</summary>
    public virtual byte[]? ReadCachedReportDescriptor(byte interfaceNumber) => null;

    /// <summary>The class codes of its interfaces and then its own, as far as they are known without opening it.</summary>
    public virtual IEnumerable<byte> ReadClasses() => ListedDescriptor is { } device
        ? device.Configurations.SelectMany(known => known.Interfaces).Select(setting => setting.Class).Append(device.Class)
        : [];

    /// <summary>The system's copy, parsed once. It stays when the device has left.</summary>
    public DeviceDescriptor? ListedDescriptor =>
        field ??= ReadListedDescriptors() is { Length: >= DeviceDescriptor.Size } bytes ? DescriptorParser.ParseDevice(bytes) : null;

    /// <summary>The configuration that the system believes to be active.</summary>
    public virtual byte? ReadCachedConfiguration() => null;

    /// <summary>All that can be known of its names without opening it. A name is empty if the device has none.</summary>
    public DeviceNames? PeekNames() => KnownNames ?? (namesTold = ReadNamesUnopened());

    public void NoteDescriptor(byte[] answer) => ProvedSpeed = (UsbSpeed)Math.Max((int)ProvedSpeed, (int)UsbSpeeds.ProvedBy(answer));

    /// <summary>The system's drivers that hold its interfaces now.</summary>
    public virtual string[] ReadDrivers() => [];

    /// <summary>The serial ports that those drivers offer now.</summary>
    public virtual string[] ReadPortNames() => [.. FindHeld().Select(holder => holder.PortName).OfType<string>().Distinct()];

    /// <summary>
    /// Ends once the bus has done what was due by now. A real bus never falls behind; one that a thread of ours runs does so on a busy
    /// computer, and its silence until then proves nothing.
    /// </summary>
    public virtual Task CatchUpAsync() => Task.CompletedTask;

    /// <summary>A sentence on why an endpoint may have stayed silent, where the transport knows of a reason.</summary>
    public virtual string? ExplainSilence(byte endpoint) => null;

    /// <summary>For a device that replays a recording: the data that it expects next on this endpoint.</summary>
    public virtual byte[]? PeekRecordedRequest(byte endpoint) => null;

    /// <summary>Likewise: whether this port, or with null any, was recorded through the system's serial driver.</summary>
    public virtual bool ReplaysSerialDriver(SerialFunction? port) => false;

    /// <summary>The interfaces that can be used through a driver now.</summary>
    public IEnumerable<HeldInterface> FindHeld() => SystemDrivers.SelectMany(driver => driver.FindHeld(this));

    /// <summary>The system's copies of the report descriptors, by interface.</summary>
    public IReadOnlyDictionary<byte, byte[]> ReadReportDescriptors()
    {
        var copies = SystemDrivers.Count > 0
            ? from holder in SystemDrivers.Where(driver => driver.KeepsReportDescriptors).SelectMany(driver => driver.FindHeld(this))
              select (holder.Number, Bytes: holder.ReportDescriptor)
            : from setting in InterfacesIn(ReadCachedDescriptors() ?? [])
              where setting.Class == UsbClass.Hid
              select (setting.Number, Bytes: ReadCachedReportDescriptor(setting.Number));
        var byInterface = new Dictionary<byte, byte[]>();
        foreach (var (number, bytes) in copies)
        {
            if (bytes is not null)
            {
                byInterface[number] = bytes;
            }
        }

        return byInterface;
    }

    public UsbException Unplugged() =>
        new(UsbError.DeviceGone, $"{this} is no longer plugged in. Plug it in again; Wait-LpcDevice waits for that.");

    public UsbException Blocked() =>
        new(UsbError.AccessDenied, $"{this} is blocked, so no driver or program can use it. {InSystem.HowToEnable}") { IsBlocked = true };

    /// <summary>Opens it directly, past any driver.</summary>
    /// <exception cref="UsbException">With the remedy.</exception>
    public abstract IDeviceConnection Open(CallContext call);

    public override string ToString() => label ??= $"{VendorId:x4}:{ProductId:x4} ({Id})";

    /// <summary>Asked where <see cref="Names"/> is null. A name is null if only opening would tell.</summary>
    protected virtual DeviceNames? ReadNamesUnopened() => null;

    protected virtual byte[]? ReadListedDescriptors() => ReadCachedDescriptors();

    protected virtual SystemDevice FindInSystem() => new(this);

    protected void SetIds(ushort vendorId, ushort productId)
    {
        VendorId = vendorId;
        ProductId = productId;
        label = null;
    }

    public static IEnumerable<InterfaceDescriptor> InterfacesIn(byte[] descriptors) =>
        DescriptorParser.ParseDevice(descriptors).Configurations.SelectMany(configuration => configuration.Interfaces);
}
