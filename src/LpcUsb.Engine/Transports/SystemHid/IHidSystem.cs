using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>Where the HID driver's devices are found.</summary>
internal interface IHidSystem
{
    /// <summary>The devices of which the driver holds an interface now. None is sent anything but requests for its strings.</summary>
    /// <exception cref="UsbException">The driver cannot be used.</exception>
    IReadOnlyList<HidEntry> List();

    /// <summary>The nodes of a device, whether this system or libusb has listed it.</summary>
    IReadOnlyList<HidNode> NodesOf(DeviceEntry device);

    /// <summary>Until disposed, calls back on any thread when the list may have changed.</summary>
    IDisposable Watch(Action mayHaveChanged);
}

internal static class HidNodes
{
    /// <summary>By interface, where those of several collections make one.</summary>
    public static Dictionary<byte, byte[]> ReportDescriptors(this IEnumerable<HidNode> nodes) =>
        nodes.GroupBy(node => node.Interface)
            .ToDictionary(same => same.Key, same => same.SelectMany(node => node.ReportDescriptor).ToArray());
}
