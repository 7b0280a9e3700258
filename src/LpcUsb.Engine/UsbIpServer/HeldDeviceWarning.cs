using LpcUsb.Devices;
using LpcUsb.Text;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Sharing;

/// <summary>Tells whoever exports a device what its clients lose to the drivers that still hold it.</summary>
internal static class HeldDeviceWarning
{
    /// <summary>Null if no driver is in the way. Nothing is opened.</summary>
    public static string? For(UsbDevice device)
    {
        var entry = device.Entry;
        var held = entry.FindHeld().ToList();
        var names = device.Drivers.Except(WayPastDriver.LibUsbDrivers, StringComparer.OrdinalIgnoreCase);
        var drivers = names.Select(name => $"the driver {name}").ToList();
        if (drivers.Count == 0)
        {
            // macOS names no drivers, but those that LpcUsb can work through are known by their interfaces.
            drivers.AddRange(held.Select(holder => $"the system's {holder.Driver.Name}").Distinct());
        }

        if (drivers.Count == 0)
        {
            return null;
        }

        var hasHid = held.Exists(holder => holder.PortName is null);
        var exception = hasHid ? ", except that LpcUsb can exchange the reports of a HID interface" : "";

        // A virtual device's driver can be detached on every system.
        var isPluggedIn = entry.SystemDrivers.Count > 0;
        var remedy = isPluggedIn ? WayPastDriver.For(entry) : $"First run 'Open-LpcDevice {entry.Id} -DetachKernelDriver'.";
        return $"{device.Label} is held by {SafeText.ForTerminal(string.Join(" and ", drivers))}. "
            + $"A client cannot use an interface that is held{exception}. "
            + $"Linux may be unable to use the device at all, since it first selects a configuration. {remedy}";
    }
}
