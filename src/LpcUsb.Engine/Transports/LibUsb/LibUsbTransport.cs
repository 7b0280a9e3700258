using LpcUsb.Urbs;

namespace LpcUsb.Transports.LibUsb;

/// <summary>The devices plugged into this computer.</summary>
internal sealed class LibUsbTransport : IUsbTransport
{
    public string Name => "LibUsb";

    public IReadOnlyList<DeviceEntry> List(CallContext call) =>
        [.. Listing.ListAnew().OrderBy(entry => entry.Bus).ThenBy(entry => entry.PortPath, StringComparer.Ordinal)];

    public IDisposable Watch(Action mayHaveChanged) => new HotplugWatch(mayHaveChanged);
}
