using System.Text;
using LpcUsb.Descriptors;
using LpcUsb.Devices;

namespace LpcUsb.Wmi;

/// <summary>A device under the name of its instances.</summary>
/// <param name="Device">The device.</param>
/// <param name="Name">Its InstanceName.</param>
/// <param name="MayOpen">Whether merely looking at it may open it, which on Windows would keep other programs out.</param>
internal sealed record PublishedDevice(UsbDevice Device, string Name, bool MayOpen)
{
    /// <summary>VID:PID:SERIAL, which survives a move to another port; with @ and the place where that is not unique.</summary>
    /// <remarks>Saved settings are filed under this name, so its form must not change.</remarks>
    public static string NameOf(UsbDevice device, IEnumerable<UsbDevice> neighbours)
    {
        var serial = string.IsNullOrEmpty(device.SerialNumber) ? "" : ":" + Escape(device.SerialNumber!);
        var isUnique = serial.Length > 0 && !neighbours.Any(other => other != device && AreTwins(other, device));
        return $"{device.VendorId:x4}:{device.ProductId:x4}{serial}{(isUnique ? "" : "@" + Escape(device.Id))}";
    }

    public static bool AreTwins(UsbDevice left, UsbDevice right) =>
        (left.VendorId, left.ProductId) == (right.VendorId, right.ProductId)
        && !string.IsNullOrEmpty(left.SerialNumber)
        && BlockSchema.SameName(left.SerialNumber, right.SerialNumber);

    public string NameOf(byte endpoint) => $"{Name}/0x{endpoint:X2}";

    /// <summary>The active configuration, 0 for none and null if unknown, and its pipes.</summary>
    /// <remarks>A closed device is looked up in the system's copy, where there is one.</remarks>
    public (byte? Configuration, IReadOnlyList<ActivePipe> Pipes) ActiveSettings(CancellationToken cancel)
    {
        if (!Device.IsOpen && Device.Entry.ReadCachedDescriptors() is { } cached)
        {
            var value = Device.Entry.ReadCachedConfiguration();
            var active = DescriptorParser.ParseDevice(cached).Configurations.FirstOrDefault(configuration => configuration.Value == value);
            return (value, PipesOf(active?.Interfaces.Where(setting => setting.AlternateSetting == 0) ?? []));
        }

        var call = new CallContext(cancel);
        try
        {
            return (Device.IsOpen || MayOpen) && Device.OpenSession(call).Configurator is var open
                ? (open.GetActiveConfiguration(call)?.Value ?? 0, PipesOf(open.GetActiveInterfaces(call)))
                : (null, []);
        }
        catch (UsbException failure) when (failure.Error is UsbError.AccessDenied or UsbError.NotSupported or UsbError.Busy)
        {
            // Such a device is still there to be listed.
            return (null, []);
        }
    }

    // A faulty descriptor can list an address twice, and a key must be unique.
    private static List<ActivePipe> PipesOf(IEnumerable<InterfaceDescriptor> settings)
    {
        var pipes = settings.SelectMany(setting => setting.Endpoints, (setting, endpoint) => new ActivePipe(setting, endpoint));
        return [.. pipes.GroupBy(pipe => pipe.Endpoint.Address).Select(group => group.First())];
    }

    // The name goes into WQL, XML and WMI's object paths as it is, so it holds nothing that any of them would quote.
    private static string Escape(string text) =>
        string.Concat(Encoding.UTF8.GetBytes(text).Select(part => IsPlain((char)part) ? ((char)part).ToString() : $"%{part:X2}"));

    private static bool IsPlain(char character) =>
        character is (>= '0' and <= '9') or (>= 'A' and <= 'Z') or (>= 'a' and <= 'z') or '.' or '-' or '_' or ':';

    public readonly record struct ActivePipe(InterfaceDescriptor Interface, EndpointDescriptor Endpoint);
}
