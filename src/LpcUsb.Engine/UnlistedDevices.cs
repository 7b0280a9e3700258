using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Queries;
using LpcUsb.Text;
using LpcUsb.Transports.LibUsb;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb;

/// <summary>
/// The devices that are disabled in Windows, or for which it has no driver. It leaves them unconfigured, and libusb does not list them.
/// They pose as a transport only so that a query chooses among them as among any others.
/// </summary>
internal sealed class UnlistedDevices : IUsbTransport
{
    public string Name => "Windows";

    /// <summary>For each that the query matches, why it cannot be used. None on other systems.</summary>
    public static IReadOnlyList<(string Source, UsbException Failure)> Explain(DeviceQuery query)
    {
        var call = new CallContext();
        var devices = new DeviceList(new UnlistedDevices(), PipeKinds.All).Refresh(call);
        try
        {
            return [.. query.Filter(devices, call).Select(device => (Entry)device.Entry).Select(entry => (entry.Source, entry.Failure))];
        }
        catch (UsbException)
        {
            // The query asks for something that only opening would tell.
            return [];
        }
    }

    /// <summary>DeviceNotFound, with the true reason if a device that matches is plugged in.</summary>
    public static UsbException NotFound(DeviceQuery query) => Explain(query) is [var (_, failure), ..]
        ? new(UsbError.DeviceNotFound, $"No usable device matches {query}. {failure.Message}")
        : query.NotFound();

    public IReadOnlyList<DeviceEntry> List(CallContext call)
    {
        // libusb before 1.0.27 does list them.
        var tree = WindowsDeviceTree.Read();
        var listed = UsbHost.Hardware.Present.Select(device => (device.Entry as LibUsbEntry)?.FindIn(tree));
        var unusable = tree.Devices.Where(device => device.Whole.Service is null || device.IsDisabled);
        return [.. unusable.Except(listed).Select(device => Entry.Describe(device!))];
    }

    public IDisposable Watch(Action mayHaveChanged) => new Subscription(() => { });

    private sealed class Entry(WindowsUsbDevice node) : DeviceEntry
    {
        public string Source => SafeText.ForTerminal($"{this} {Names?.Product}".TrimEnd());

        // Windows gives the vendor id 0 to a device that would not tell its own.
        public UsbException Failure => node.IsDisabled ? Blocked()
            : VendorId == 0
            ? new(UsbError.IoError, $"The device at {SafeText.ForTerminal(Id)} did not enumerate. "
                + "Try another cable and port, and check that its firmware answers the request for the device descriptor.")
            : new(UsbError.NotSupported,
                $"{SafeText.ForTerminal($"{this}")} is plugged in, but Windows has no driver for it. {LibUsbFailures.BindWinUsb}.");

        public static Entry Describe(WindowsUsbDevice device) => new(device)
        {
            Id = device.PortPath is null ? device.InstanceId : PortPlace.IdPrefix + device.PortPath,
            Enumeration = 0,
            VendorId = device.VendorId,
            ProductId = device.ProductId,
            Speed = UsbSpeed.Unknown,
            PortPath = device.PortPath ?? "",
            Bus = device.Bus ?? 0,
            Address = 0,
            Names = new(null, device.Product, device.SerialNumber),
        };

        public override IDeviceConnection Open(CallContext call) => throw Failure;

        protected override SystemDevice FindInSystem() => new WindowsSystemDevice(this, _ => node);
    }
}
