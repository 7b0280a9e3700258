using LpcUsb.Urbs;

namespace LpcUsb.Transports.Platform;

/// <summary>A device on one of this computer's buses.</summary>
internal abstract class LocalDevice(DeviceEntry entry) : SystemDevice(entry)
{
    public override string? ParentId => field ??= PortPlace.Of(Entry.PortPath)?.HubId;

    /// <param name="entry">The device.</param>
    /// <param name="findNode">Picks it out of Windows' device tree.</param>
    public static LocalDevice For(DeviceEntry entry, Func<WindowsDeviceTree, WindowsUsbDevice?> findNode) =>
        Os.IsWindows ? new WindowsSystemDevice(entry, findNode)
        : Os.IsMacOS ? new MacSystemDevice(entry)
        : new LinuxSystemDevice(entry);
}
