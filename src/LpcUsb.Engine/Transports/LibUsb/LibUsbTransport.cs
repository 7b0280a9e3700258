using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.LibUsb;

/// <summary>The devices plugged into this computer. One thread lists at a time.</summary>
internal sealed class LibUsbTransport : IUsbTransport
{
    private (string? Fingerprint, IReadOnlyList<DeviceEntry> Entries) last = (null, []);

    public string Name => "LibUsb";

    // On Linux, libusb takes many times longer to list than sysfs does to show that nothing has changed.
    public IReadOnlyList<DeviceEntry> List(CallContext call)
    {
        var fingerprint = Sysfs.Fingerprint();
        if (fingerprint is not null && fingerprint == last.Fingerprint)
        {
            return last.Entries;
        }

        IReadOnlyList<DeviceEntry> entries =
            [.. Listing.ListAnew().OrderBy(entry => entry.Bus).ThenBy(entry => entry.PortPath, StringComparer.Ordinal)];

        // A device that is just arriving may be in sysfs before libusb can list it.
        var isComplete = entries.Count == Sysfs.Devices().Count() && fingerprint == Sysfs.Fingerprint();
        last = (isComplete && !Backend.IsWindows ? fingerprint : null, entries);
        return entries;
    }

    public IDisposable Watch(Action mayHaveChanged) => new HotplugWatch(mayHaveChanged);
}
