using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.LibUsb;

/// <summary>A device as libusb lists it. It holds nothing native: opening finds the device again by bus and address.</summary>
internal sealed unsafe class LibUsbEntry : DeviceEntry
{
    public override bool CanMove => true;

    // Under Windows' HID driver, libusb answers with a configuration that it has made up.
    public override bool PrefersCachedDescriptors => Backend.IsWindows;

    public override bool HidesUnplug => Backend.IsWindows;

    public required byte Class { get; init; }

    public required IReadOnlyList<int> Ports { get; init; }

    public string NodePath => $"/dev/bus/usb/{Bus:D3}/{Address:D3}";

    public static LibUsbEntry Describe(LibUsbApi api, nint device)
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
        return new LibUsbEntry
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
                : new DeviceNames(Sysfs.ReadText(portPath, "manufacturer"), Sysfs.ReadText(portPath, "product"), Sysfs.ReadText(portPath, "serial")),
        };
    }

    public override byte[]? ReadCachedDescriptors() => (Backend.IsWindows ? null : Sysfs.ReadBytes(PortPath, "descriptors")) ?? ReadFromLibUsb();

    public override byte[]? ReadCachedReportDescriptor(byte interfaceNumber) => Sysfs.ReadReportDescriptor(PortPath, interfaceNumber);

    public override byte? ReadCachedConfiguration() => Sysfs.ReadConfiguration(PortPath);

    public override string[] ReadDrivers() => Os.IsWindows
        ? FindIn(WindowsDeviceTree.Read())?.Drivers ?? []
        : IsInSysfs() ? Sysfs.DriverNames(PortPath) : [];

    public override string[] ReadPortNames() => Os.IsWindows
        ? FindIn(WindowsDeviceTree.Read())?.PortNames ?? []
        : IsInSysfs() ? Sysfs.PortNames(PortPath) : [];

    public override string? DescribeHarmOfDetach(IReadOnlyList<byte> interfaces)
    {
        var numbers = interfaces.Count > 0 ? interfaces.Select(number => (int)number) : Sysfs.Drivers(PortPath).Select(bound => bound.Interface);
        var uses = numbers.SelectMany(number => SystemUse.Describe(PortPath, number)).Distinct().ToList();
        return uses.Count == 0 || !IsInSysfs()
            ? null
            : $"The system is using {this}: {SafeText.ForTerminal(string.Join("; ", uses))}. "
                + "Detaching cuts that off at once, and data may be lost. First unmount or stop what depends on it.";
    }

    public WindowsUsbDevice? FindIn(WindowsDeviceTree tree) => tree.Find(VendorId, ProductId, Bus, Ports);

    public override IDeviceConnection Open(CancellationToken cancellation)
    {
        var context = LibUsbContext.AcquireShared();
        try
        {
            var (result, handle) = (LibUsbError.NoDevice, (nint)0);
            context.ForEachDevice((device, entry) =>
            {
                if (IsSameAs(entry))
                {
                    nint opened = 0;
                    result = (LibUsbError)context.Api.Open(device, &opened);
                    handle = opened;
                }
            });
            return result == LibUsbError.Success ? new LibUsbConnection(context, handle, this) : throw LibUsbFailures.ForOpen(this, result);
        }
        catch
        {
            context.Release();
            throw;
        }
    }

    // After an unplug, the port's folder may be another device's. A replug of this one changes only the address.
    private bool IsInSysfs() =>
        Sysfs.ReadText(PortPath, "idVendor") == $"{VendorId:x4}" && Sysfs.ReadText(PortPath, "idProduct") == $"{ProductId:x4}" &&
        Sysfs.ReadText(PortPath, "serial") == Names?.SerialNumber;

    private bool IsSameAs(LibUsbEntry other) => (other.Id, other.Address, other.VendorId, other.ProductId) == (Id, Address, VendorId, ProductId);

    private byte[]? ReadFromLibUsb()
    {
        var context = LibUsbContext.AcquireShared();
        try
        {
            byte[]? bytes = null;
            context.ForEachDevice((device, entry) => bytes = IsSameAs(entry) ? CachedDescriptors.Read(context.Api, device) : bytes);
            return bytes;
        }
        finally
        {
            context.Release();
        }
    }
}
