using LpcUsb.Descriptors;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.LibUsb;

/// <summary>A device as libusb lists it. It holds nothing native: opening finds the device again by bus and address.</summary>
internal sealed unsafe class LibUsbEntry : DeviceEntry
{
    private const string HidDriver = "HidUsb";

    private static readonly string[] UsableDrivers = [HidDriver, .. WayPastDriver.LibUsbDrivers];

    private readonly byte[] stringIndices;
    private readonly byte[]? descriptorsWhenListed;
    private readonly Lazy<WindowsDeviceTree> treeWhenListed;
    private byte[]? descriptorsWhenOpened;
    private bool answersThroughHid;

    private LibUsbEntry(byte[] stringIndices, byte[]? descriptors, Lazy<WindowsDeviceTree> tree)
    {
        this.stringIndices = stringIndices;
        descriptorsWhenListed = descriptors;
        treeWhenListed = tree;
    }

    public override TransportCapabilities Capabilities => new()
    {
        CanMove = true,
        HidesUnplug = Backend.IsWindows,
        KeepsConfiguration = Backend.IsWindows,

        // Under Windows' HID driver, libusb answers with a configuration that it has made up. Anywhere else the answer is the truer:
        // libusb repairs counts and lengths in its copy.
        PrefersCachedDescriptors = answersThroughHid,

        // libusb refuses other reads with WinUSB, and on macOS counts only whole frames when it schedules the next transfer.
        NeedsWholeFrames = Backend.IsWindows || Os.IsMacOS,
    };

    public required IReadOnlyList<int> Ports { get; init; }

    public string NodePath => $"/dev/bus/usb/{Bus:D3}/{Address:D3}";

    /// <summary>The interface settings of every configuration in the system's copy of the descriptors.</summary>
    public static IEnumerable<InterfaceDescriptor> SettingsIn(byte[]? cached) =>
        cached is null ? [] : DescriptorParser.ParseDevice(cached).Configurations.SelectMany(configuration => configuration.Interfaces);

    public static LibUsbEntry Describe(LibUsbApi api, nint device, Lazy<WindowsDeviceTree> tree)
    {
        const int mostPorts = 7;
        var ports = stackalloc byte[mostPorts];
        var numbers = new int[Math.Max(0, api.GetPortNumbers(device, ports, mostPorts))];
        for (var i = 0; i < numbers.Length; i++)
        {
            numbers[i] = ports[i];
        }

        var descriptor = stackalloc ushort[DeviceDescriptor.Size / 2];
        api.GetDeviceDescriptor(device, descriptor);
        int bus = api.GetBusNumber(device), address = api.GetDeviceAddress(device);

        // Linux's own names: "1-2.3", and "usb1" for a root hub. Elsewhere a device may have no known port.
        var portPath = numbers.Length > 0 ? $"{bus}-{string.Join(".", numbers)}" : address <= 1 ? $"usb{bus}" : $"usb{bus}@{address}";
        var stringIndices = (byte*)descriptor + 14;
        return new LibUsbEntry([stringIndices[0], stringIndices[1], stringIndices[2]], CachedDescriptors.Read(api, device), tree)
        {
            Id = PortPlace.IdPrefix + portPath,
            Enumeration = address,
            VendorId = descriptor[4],
            ProductId = descriptor[5],
            Speed = (UsbSpeed)Math.Min(api.GetDeviceSpeed(device), (int)UsbSpeed.SuperPlus),
            PortPath = portPath,
            Ports = numbers,
            Bus = bus,
            Address = address,
            Names = SysfsDevice.At(portPath)?.Names,
        };
    }

    public override byte[]? ReadCachedDescriptors() =>
        (Backend.IsWindows ? descriptorsWhenOpened : Sysfs.ReadBytes(PortPath, "descriptors")) ?? descriptorsWhenListed;

    public override byte[]? ReadCachedReportDescriptor(byte interfaceNumber) => Sysfs.ReadReportDescriptor(PortPath, interfaceNumber);

    public override byte? ReadCachedConfiguration() => Sysfs.ReadConfiguration(PortPath);

    public override string[] ReadDrivers() => InSystem switch
    {
        WindowsSystemDevice windows => windows.Node?.Drivers ?? [],
        LinuxSystemDevice { IsInSysfs: true } => Sysfs.DriverNames(PortPath),
        _ => [],
    };

    public override string[] ReadPortNames() => InSystem switch
    {
        WindowsSystemDevice windows => windows.Node?.PortNames ?? [],
        LinuxSystemDevice { IsInSysfs: true } => Sysfs.PortNames(PortPath),
        _ => base.ReadPortNames(),
    };

    public WindowsUsbDevice? FindIn(WindowsDeviceTree tree) => tree.Find(VendorId, ProductId, Bus, Ports);

    public override IDeviceConnection Open(CallContext call) => Listing.With(this, (context, device) =>
    {
        if (Backend.IsWindows)
        {
            descriptorsWhenOpened = CachedDescriptors.Read(context.Api, device);
            answersThroughHid = SettingsIn(descriptorsWhenOpened).Any(setting => setting.Class == UsbClass.Hid) && IsHidDriverFirst();
        }

        // Only Linux puts an interface back in its first setting when it is released.
        var toRestore = Os.IsLinux && !Backend.IsWindows ? [] : SettingsIn(CachedDescriptors.Read(context.Api, device));
        nint handle;
        var result = (LibUsbError)context.Api.Open(device, &handle);
        return result == LibUsbError.Success
            ? new LibUsbConnection(context, handle, this, new AlternateSettings(context.Api, handle, toRestore))
            : throw LibUsbFailures.ForOpen(this, result);
    }) ?? throw LibUsbFailures.ForOpen(this, LibUsbError.NoDevice);

    public bool IsSameAs(LibUsbEntry other) =>
        (other.Id, other.Address, other.VendorId, other.ProductId) == (Id, Address, VendorId, ProductId);

    protected override DeviceNames ReadNamesUnopened() => UnopenedNames.Read(this, stringIndices, treeWhenListed);

    protected override byte[]? ReadListedDescriptors() => descriptorsWhenListed ?? ReadCachedDescriptors();

    protected override SystemDevice FindInSystem() => LocalDevice.For(this, FindIn);

    // libusb sends a request for the device through the first interface whose driver it can use.
    private bool IsHidDriverFirst()
    {
        var first = ReadDrivers().FirstOrDefault(driver => UsableDrivers.Contains(driver, StringComparer.OrdinalIgnoreCase));
        return first is null || first.Equals(HidDriver, StringComparison.OrdinalIgnoreCase);
    }
}
