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
