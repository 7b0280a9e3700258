using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Platform;

/// <summary>Interfaces with their descriptors, given the number that their endpoints are to have.</summary>
internal delegate IEnumerable<byte[]> MadeUpFunction(int endpointNumber);

/// <summary>A device that only a driver of the system's lists, because libusb is missing or does not see it.</summary>
internal abstract class DriverEntry : DeviceEntry
{
    /// <summary>For a device whose place on a real bus is unknown.</summary>
    public const int NoBus = 99;

    private static readonly ConcurrentDictionary<string, int> Addresses = new();

    protected DriverEntry()
    {
    }

    [SetsRequiredMembers]
    protected DriverEntry(SysfsDevice device)
    {
        Id = device.Id;
        Enumeration = device.Address;
        VendorId = device.VendorId;
        ProductId = device.ProductId;
        Speed = device.Speed;
        PortPath = device.PortPath;
        Bus = device.Bus;
        Address = device.Address;
        Names = device.Names;
        IsInSysfs = true;
    }

    /// <summary>Whether sysfs has the device's own descriptors under its <see cref="DeviceEntry.PortPath"/>.</summary>
    public bool IsInSysfs { get; }

    /// <summary>bcdDevice.</summary>
    public ushort DeviceVersion { get; init; }

    /// <summary>Its node in Windows' device tree, if that leads to one.</summary>
    public WindowsUsbDevice? WindowsDevice { get; init; }

    /// <summary>Why libusb cannot be used; null if it can, and does not list this device.</summary>
    public UsbException? LibUsbFailure { get; set; }

    /// <summary>The same device as another driver lists it.</summary>
    public DriverEntry? Twin { get; set; }

    public override TransportCapabilities Capabilities =>
        new() { CanMove = true, HasMadeUpDescriptors = !IsInSysfs, CountsCancelledBytes = false };

    /// <summary>The name to give where the system tells none.</summary>
    protected abstract string UsualDriver { get; }

    protected abstract IEnumerable<MadeUpFunction> Functions { get; }

    /// <summary>
    /// Where the system does not tell the address, one that lasts for this process, so that a trace can tell devices apart.
    /// </summary>
    public static int AddressFor(string id) => Addresses.GetOrAdd(id, _ => 2 + (Addresses.Count % 126));

    /// <summary>An Id for a device that has no known port, from text that may be the device's.</summary>
    public static string IdFor(string kind, ushort vendorId, ushort productId, string instance) =>
        $"{kind}:{vendorId:x4}-{productId:x4}-{string.Concat(instance.Take(64).Select(each => char.IsLetterOrDigit(each) ? each : '.'))}";

    /// <summary>From macOS' location, which has the bus in its top byte, and then a hex digit for each port.</summary>
    public static (string PortPath, int Bus) PlaceOf(uint location)
    {
        var ports = Enumerable.Range(0, 6).Select(tier => (location >> (20 - (4 * tier))) & 0xF).TakeWhile(port => port != 0);
        return ($"{location >> 24}-{string.Join(".", ports)}", (int)(location >> 24));
    }

    /// <summary>Of a driver's devices, the one that is this device. Versions of libusb differ in how they number the buses.</summary>
    public static T? Match<T>(DeviceEntry device, IReadOnlyList<T> listed)
        where T : DriverEntry
    {
        static string Ports(DeviceEntry entry) => entry.PortPath.Substring(entry.PortPath.IndexOf('-') + 1);

        bool MayBeSame(T other) => device switch
        {
            T => false,
            DriverEntry => (device.PortPath == "" || other.PortPath == "") && device.Names?.SerialNumber is { } serialNumber
                && serialNumber == other.Names?.SerialNumber,
            _ => other.PortPath == "" || Ports(other) == Ports(device),
        };

        var alike = listed.Where(other => (other.VendorId, other.ProductId) == (device.VendorId, device.ProductId)).ToList();
        return alike.Find(other => other.Id == device.Id) ?? (alike.FindAll(MayBeSame) is [var only] ? only : null);
    }

    public override byte[]? ReadCachedDescriptors() => IsInSysfs ? Sysfs.ReadBytes(PortPath, "descriptors") : MakeUpDescriptors();

    public override byte? ReadCachedConfiguration() => IsInSysfs ? Sysfs.ReadConfiguration(PortPath) : (byte)1;

    public override string[] ReadDrivers() =>
        IsInSysfs ? Sysfs.DriverNames(PortPath) : WindowsDevice?.Drivers ?? [UsualDriver, .. Twin?.ReadDrivers() ?? []];

    public override string[] ReadPortNames() => IsInSysfs ? Sysfs.PortNames(PortPath) : base.ReadPortNames();

    public override IDeviceConnection Open(CallContext call)
    {
        var isThere = IsInSysfs ? Sysfs.ReadNumber(PortPath, "devnum") == Address : FindHeld().Any();
        throw !isThere ? Unplugged() : LibUsbFailure ?? new UsbException(UsbError.NotSupported,
            $"libusb does not list {this}, so only its reports and serial ports can be used.");
    }

    // A HID device that a program made on Linux is on no bus.
    protected override SystemDevice FindInSystem() => Os.IsLinux && !IsInSysfs
        ? base.FindInSystem()
        : LocalDevice.For(this, tree => WindowsDevice is null ? null : tree.OwnerOf(WindowsDevice.InstanceId));

    protected static byte[] Word(int value) => [(byte)value, (byte)(value >> 8)];

    protected static byte[] Endpoint(int address, TransferType type, int size, byte interval) =>
        [EndpointDescriptor.Size, DescriptorCode.Endpoint, (byte)address, (byte)type, .. Word(size), interval];

    // Only the ids, the version, the strings and the numbers of the interfaces are the device's.
    private byte[] MakeUpDescriptors()
    {
        const byte busPowered = 0x80, hundredMilliamps = 50;
        const int mostEndpoints = 15;
        var interfaces = Functions.Concat(Twin?.Functions ?? []).SelectMany((describe, order) => describe((order % mostEndpoints) + 1))
            .OrderBy(bytes => bytes[2]).ToList();
        var total = ConfigurationDescriptor.HeaderSize + interfaces.Sum(bytes => bytes.Length);
        string?[] names = [Names?.Manufacturer, Names?.Product, Names?.SerialNumber];
        var stringIndices = names.Select((text, at) => (byte)(text is null ? 0 : at + 1));
        return
        [
            DeviceDescriptor.Size, DescriptorCode.Device, 0x00, 0x02, 0, 0, 0, 64,
            .. Word(VendorId), .. Word(ProductId), .. Word(DeviceVersion), .. stringIndices, 1,
            ConfigurationDescriptor.HeaderSize, DescriptorCode.Configuration, .. Word(total),
            (byte)interfaces.Count, 1, 0, busPowered, hundredMilliamps,
            .. interfaces.SelectMany(bytes => bytes),
        ];
    }
}
