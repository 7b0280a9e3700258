using LpcUsb.Transports.Platform;
using LpcUsb.Transports.SystemHid;
using LpcUsb.Transports.SystemSerial;
using LpcUsb.Urbs;

namespace LpcUsb;

/// <summary>
/// The devices plugged into this computer, each once: those that libusb lists, and those that only a driver of the system's does.
/// </summary>
internal sealed class LocalTransport(IUsbTransport bus, SystemHidDriver hid, SystemSerialDriver serial) : IUsbTransport
{
    // The systems' listings keep state between calls.
    private readonly ExclusiveWork listing = new(static () => "This computer's devices are being listed");

    private volatile bool listsSerialPorts;

    public string Name => bus.Name;

    /// <summary>Why the latest listing has only HID devices and serial ports; null if it has them all.</summary>
    public UsbException? BusFailure { get; private set; }

    /// <summary>Why the latest listing lacks the devices that only the HID driver has; null if it does not.</summary>
    public UsbException? HidFailure { get; private set; }

    public IReadOnlyList<DeviceEntry> List(CallContext call)
    {
        using var turn = listing.Enter(call);
        WindowsDeviceTree.ForgetRecent();
        (var listed, BusFailure) = Try(() => bus.List(call));
        (var held, HidFailure) = Try(() => hid.System.List());

        // A listing that merely failed this once must not make devices leave.
        if (BusFailure is { Error: not (UsbError.LibusbNotFound or UsbError.NotSupported) } passing)
        {
            throw passing;
        }

        // A libusb that lists anything lists every device that has a driver.
        listsSerialPorts = listed.Count == 0;
        var ports = listsSerialPorts ? serial.List() : [];
        List<DriverEntry> others = [.. held.Except(listed.Select(entry => DriverEntry.Match(entry, held)).OfType<HidEntry>())];
        others.ForEach(entry => entry.Twin = DriverEntry.Match(entry, ports));
        others.AddRange([.. ports.Except(others.Select(entry => entry.Twin).OfType<SerialEntry>())]);
        others.ForEach(entry => entry.LibUsbFailure = BusFailure);

        // Read now, so that a device's classes are still known when it has left.
        others.ForEach(entry => _ = entry.ListedDescriptor);
        List<DeviceEntry> all = [.. listed, .. others.OrderBy(entry => entry.Id, StringComparer.Ordinal)];
        all.ForEach(entry => entry.SystemDrivers = [hid, serial]);
        return all;
    }

    public IDisposable Watch(Action mayHaveChanged)
    {
        IDisposable[] watches =
        [
            bus.Watch(mayHaveChanged),
            serial.Watch(() => listsSerialPorts, mayHaveChanged),
            .. Try<IDisposable>(() => [hid.System.Watch(mayHaveChanged)]).Found,
        ];
        return new Subscription(() => Array.ForEach(watches, watch => watch.Dispose()));
    }

    private static (IReadOnlyList<T> Found, UsbException? Failure) Try<T>(Func<IReadOnlyList<T>> list)
    {
        try
        {
            return (list(), null);
        }
        catch (UsbException failure)
        {
            return ([], failure);
        }
    }
}
