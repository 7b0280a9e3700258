using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.LibUsb;

/// <summary>A device as libusb lists it. It holds nothing native: opening finds the device again by bus and address.</summary>
internal sealed unsafe class LibUsbEntry : DeviceEntry
{
    private const string HidDriver = "HidUsb";

    private static readonly string[] UsableDrivers = [HidDriver, "WinUSB", "libusbK", "libusb0"];

    private readonly byte[] stringIndices;
    private readonly Lazy<WindowsDeviceTree> treeWhenListed;
    private byte[]? descriptorsWhenOpened;
    private bool answersThroughHid;

    private LibUsbEntry(byte[] stringIndices, Lazy<WindowsDeviceTree> tree) =>
        (this.stringIndices, treeWhenListed) = (stringIndices, tree);

    public override TransportCapabilities Capabilities => new()
    {
        CanMove = true,
        HidesUnplug = Backend.IsWindows,

        // Under Windows' HID driver, libusb answers with a configuration that it has made up. Anywhere else the answer is the truer:
        // libusb repairs counts and lengths in its copy.
        PrefersCachedDescriptors = answersThroughHid,

        // libusb refuses other reads with WinUSB, and on macOS counts only whole frames when it schedules the next transfer.
        NeedsWholeFrames = Backend.IsWindows || Os.IsMacOS,
    };

    public required byte Class { get; init; }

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
        return new LibUsbEntry([stringIndices[0], stringIndices[1], stringIndices[2]], tree)
        {
            Id = "usb:" + portPath,
            Enumeration = address,
            Class = ((byte*)descriptor)[4],
            VendorId = descriptor[4],
            ProductId = descriptor[5],
            Speed = (UsbSpeed)Math.Min(api.GetDeviceSpeed(device), (int)UsbSpeed.SuperPlus),
            PortPath = portPath,
            Ports = numbers,
            Bus = bus,
            Address = address,
            Names = Sysfs.ReadText(portPath, "devnum") is null
                ? null
                : new DeviceNames(
                    Sysfs.ReadText(portPath, "manufacturer"), Sysfs.ReadText(portPath, "product"), Sysfs.ReadText(portPath, "serial")),
        };
    }

    public override byte[]? ReadCachedDescriptors() =>
        (Backend.IsWindows ? descriptorsWhenOpened : Sysfs.ReadBytes(PortPath, "descriptors")) ?? ReadFromLibUsb();

    public override DeviceNames ReadNamesUnopened() => UnopenedNames.Read(this, stringIndices, treeWhenListed);

    public override byte[]? ReadCachedReportDescriptor(byte interfaceNumber) => Sysfs.ReadReportDescriptor(PortPath, interfaceNumber);

    public override byte? ReadCachedConfiguration() => Sysfs.ReadConfiguration(PortPath);

    public override string[] ReadDrivers() => Os.IsWindows ? ReadWindowsDrivers() : IsInSysfs() ? Sysfs.DriverNames(PortPath) : [];

    public override string[] ReadPortNames() => Os.IsWindows
        ? FindIn(WindowsDeviceTree.Read())?.PortNames ?? []
        : IsInSysfs() ? Sysfs.PortNames(PortPath) : base.ReadPortNames();

    public override string? DescribeHarmOfDetach(IReadOnlyList<byte> interfaces)
    {
        var numbers = interfaces.Count > 0
            ? interfaces.Select(number => (int)number)
            : Sysfs.Drivers(PortPath).Select(bound => bound.Interface);
        var uses = numbers.SelectMany(number => SystemUse.Describe(PortPath, number)).Distinct().ToList();
        return uses.Count == 0 || !IsInSysfs()
            ? null
            : $"The system is using {this}: {SafeText.ForTerminal(string.Join("; ", uses))}. "
                + "Detaching cuts that off at once, and data may be lost. First unmount or stop what depends on it.";
    }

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

    // libusb sends a request for the device through the first interface whose driver it can use.
    private bool IsHidDriverFirst()
    {
        var first = ReadWindowsDrivers().FirstOrDefault(driver => UsableDrivers.Contains(driver, StringComparer.OrdinalIgnoreCase));
        return first is null || first.Equals(HidDriver, StringComparison.OrdinalIgnoreCase);
    }

    private string[] ReadWindowsDrivers() => FindIn(WindowsDeviceTree.Read())?.Drivers ?? [];

    // After an unplug, the port's folder may be another device's. A replug of this one changes only the address.
    private bool IsInSysfs() =>
        Sysfs.ReadText(PortPath, "idVendor") == $"{VendorId:x4}" && Sysfs.ReadText(PortPath, "idProduct") == $"{ProductId:x4}" &&
        Sysfs.ReadText(PortPath, "serial") == Names?.SerialNumber;

    private byte[]? ReadFromLibUsb() => Listing.With(this, (context, device) => CachedDescriptors.Read(context.Api, device));
}
