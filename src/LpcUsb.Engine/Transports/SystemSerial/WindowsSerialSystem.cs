using LpcUsb.Descriptors;
using LpcUsb.Serial;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>The COM ports that lie beneath USB devices in Windows' device tree.</summary>
internal sealed class WindowsSerialSystem : ISerialSystem
{
    private readonly object gate = new();

    // Windows does not count a device's arrivals, so one that the last listing lacked is a new one.
    private Dictionary<string, long> present = [];
    private long enumerations;

    public IReadOnlyList<SerialEntry> List()
    {
        var devices = WindowsDeviceTree.Read().Devices.Where(device => device.PortNames.Length > 0).ToList();
        lock (gate)
        {
            present = devices.ToDictionary(
                device => device.InstanceId, device => present.TryGetValue(device.InstanceId, out var known) ? known : ++enumerations);
            return [.. devices.Select(device => Describe(device, present[device.InstanceId]))];
        }
    }

    public IReadOnlyList<SerialNode> NodesOf(DeviceEntry device) => DriverEntry.Match(device, List())?.Nodes ?? [];

    public ISerialChannel Open(PortLabel port, SerialSettings settings) => new ComChannel(port, settings);

    private static SerialEntry Describe(WindowsUsbDevice device, long enumeration)
    {
        var id = device.PortPath is { } portPath
            ? PortPlace.IdPrefix + portPath
            : DriverEntry.IdFor("serial", device.VendorId, device.ProductId, device.InstanceId.Split('\\').Last());
        return new SerialEntry
        {
            Id = id,
            Enumeration = enumeration,
            VendorId = device.VendorId,
            ProductId = device.ProductId,
            Speed = UsbSpeed.Unknown,
            PortPath = device.PortPath ?? "",
            Bus = device.PortPath is null ? DriverEntry.NoBus : device.Bus ?? 0,
            Address = DriverEntry.AddressFor(id),
            Names = new(null, device.Product, device.SerialNumber),
            WindowsDevice = device,
            Nodes =
            [
                .. from function in device.Interfaces.Prepend(device.Whole)
                   let isAcm = "usbser".Equals(function.Service, StringComparison.OrdinalIgnoreCase)
                   from name in function.PortNames
                   select new SerialNode(function.Interface ?? 0, name.ToUpperInvariant(), isAcm),
            ],
        };
    }
}
