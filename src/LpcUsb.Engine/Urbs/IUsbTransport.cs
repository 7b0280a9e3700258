using LpcUsb.Descriptors;
using LpcUsb.Serial;

namespace LpcUsb.Urbs;

/// <summary>A way to reach devices: the bottom of the stack.</summary>
internal interface IUsbTransport
{
    string Name { get; }

    /// <summary>The devices present now, found without opening any.</summary>
    /// <exception cref="UsbException">The transport cannot be used.</exception>
    IReadOnlyList<DeviceEntry> List(CallContext call);

    /// <summary>Until disposed, calls back on any thread whenever the list may have changed.</summary>
    IDisposable Watch(Action mayHaveChanged);
}

/// <summary>An open device.</summary>
internal interface IDeviceConnection : IUrbTarget
{
    /// <summary>Does nothing if the interface is already ours.</summary>
    /// <exception cref="UsbException">Busy, naming the holder; or another reason.</exception>
    void ClaimInterface(byte number, bool detachKernelDriver);

    /// <summary>Puts it back in its first setting, and lets other programs have it. No URB of it may be pending.</summary>
    void ReleaseInterface(byte number);

    void ReleaseInterfaces();

    /// <summary>Asks every pending URB to end, newest first.</summary>
    void CancelAll();

    /// <summary>Releases the interfaces, gives kernel drivers back and frees the handle. No URB may be pending.</summary>
    void Close();
}

internal sealed record DeviceNames(string? Manufacturer, string? Product, string? SerialNumber);

/// <summary>What a transport knows of a device before it is opened.</summary>
internal abstract class DeviceEntry
{
    private string? label;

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

    /// <summary>Those that might hold its interfaces. None for a device that is not plugged into this computer.</summary>
    public IReadOnlyList<ISystemDriver> SystemDrivers { get; set; } = [];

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

    /// <summary>The class codes of the device and of its interfaces, as far as they are known without opening it.</summary>
    public virtual IEnumerable<byte> ReadClasses() =>
        ReadCachedDescriptors() is { } cached ? InterfacesIn(cached).Select(setting => setting.Class).Append(cached.ByteAt(4)) : [];

    /// <summary>The configuration that the system believes to be active.</summary>
    public virtual byte? ReadCachedConfiguration() => null;

    /// <summary>
    /// Asked where <see cref="Names"/> is null. A name is empty if the device has none, and null if only opening would tell.
    /// </summary>
    public virtual DeviceNames? ReadNamesUnopened() => null;

    /// <summary>The system's drivers that hold its interfaces now.</summary>
    public virtual string[] ReadDrivers() => [];

    /// <summary>The serial ports that those drivers offer now.</summary>
    public virtual string[] ReadPortNames() => [.. FindHeld().Select(holder => holder.PortName).OfType<string>().Distinct()];

    /// <summary>A sentence on why an endpoint may have stayed silent, where the transport knows of a reason.</summary>
    public virtual string? ExplainSilence(byte endpoint) => null;

    /// <summary>For a device that replays a recording: the data that it expects next on this endpoint.</summary>
    public virtual byte[]? PeekRecordedRequest(byte endpoint) => null;

    /// <summary>Likewise: whether this port was recorded through the system's serial driver.</summary>
    public virtual bool ReplaysSerialDriver(SerialFunction port) => false;

    /// <summary>A warning, if the system would lose work with the drivers of these interfaces. None named means all.</summary>
    public virtual string? DescribeHarmOfDetach(IReadOnlyList<byte> interfaces) => null;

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

    /// <summary>Opens it directly, past any driver.</summary>
    /// <exception cref="UsbException">With the remedy.</exception>
    public abstract IDeviceConnection Open(CallContext call);

    public override string ToString() => label ??= $"{VendorId:x4}:{ProductId:x4} ({Id})";

    protected void SetIds(ushort vendorId, ushort productId)
    {
        VendorId = vendorId;
        ProductId = productId;
        label = null;
    }

    public static IEnumerable<InterfaceDescriptor> InterfacesIn(byte[] descriptors) =>
        DescriptorParser.ParseDevice(descriptors).Configurations.SelectMany(configuration => configuration.Interfaces);
}
