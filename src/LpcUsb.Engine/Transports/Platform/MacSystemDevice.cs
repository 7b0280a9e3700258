using System.Runtime.InteropServices;
using System.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Platform;

/// <summary>A device as macOS' I/O Registry has it.</summary>
/// <param name="entry">The device.</param>
/// <param name="readMedia">For each disk and volume, what it or the nearest entry above it has under the given keys.</param>
/// <param name="readMounts">What is mounted, and where.</param>
internal sealed class MacSystemDevice(
    DeviceEntry entry,
    Func<string[], IReadOnlyList<IReadOnlyDictionary<string, object?>>> readMedia,
    Func<IEnumerable<(string Node, string MountPoint)>> readMounts) : LocalDevice(entry)
{
    private const string BsdName = "BSD Name", Location = "locationID", Vendor = "idVendor", Product = "idProduct";

    public MacSystemDevice(DeviceEntry entry)
        : this(entry, keys => IoRegistry.Read("IOMedia", keys), ReadMounts)
    {
    }

    // libusb counts the buses in its own way, so only the ports are compared.
    private IEnumerable<string> Volumes =>
        from media in readMedia([BsdName, Location, Vendor, Product])
        where (media[Vendor] as long?, media[Product] as long?) == (Entry.VendorId, Entry.ProductId)
        where media[Location] is long location && PortsIn(DriverEntry.PlaceOf((uint)location).PortPath) == PortsIn(Entry.PortPath)
        where media[BsdName] is string
        select $"/dev/{media[BsdName]}";

    // A partition of disk4 is disk4s1.
    public override string[] ReadDisks() => [.. Volumes.Where(node => node.IndexOf('s', "/dev/disk".Length) < 0)];

    public override string[] ReadMountPoints() => Volumes.ToList() is { Count: > 0 } volumes
        ? [.. readMounts().Where(mount => volumes.Contains(mount.Node)).Select(mount => mount.MountPoint)]
        : [];

    public override bool IsNamed(string text) => text is ['/', ..] && Volumes.Concat(ReadMountPoints()).Contains(text);

    public override UsbException? Refuse(SystemAction action) => action == SystemAction.PortPower ? null : new(UsbError.NotSupported,
        $"macOS has no way to block {Entry}, or to restart its drivers. Use Reset-LpcDevice, or switch its port with Set-LpcHubPort.");

    private static string PortsIn(string portPath) => portPath.Substring(portPath.IndexOf('-') + 1);

    // struct statfs, as it is with 64-bit inodes. On Intel the plain name is that of an older layout.
    private static List<(string, string)> ReadMounts()
    {
        const int size = 2168, mountPointAt = 88, nodeAt = 1112, noWait = 2;
        Func<byte[]?, int, int, int> list = RuntimeInformation.ProcessArchitecture == Architecture.X64 ? ListOnIntel : getfsstat;
        var table = new byte[Math.Max(0, list(null, 0, noWait)) * size];
        string TextAt(int at) => Encoding.UTF8.GetString(table, at, Array.IndexOf(table, (byte)0, at) - at);

        var count = Math.Min(Math.Max(0, list(table, table.Length, noWait)), table.Length / size);
        return [.. Enumerable.Range(0, count).Select(row => (TextAt((row * size) + nodeAt), TextAt((row * size) + mountPointAt)))];
    }

    [DllImport("libc")]
    private static extern int getfsstat([Out] byte[]? table, int bytes, int flags);

    [DllImport("libc", EntryPoint = "getfsstat$INODE64")]
    private static extern int ListOnIntel([Out] byte[]? table, int bytes, int flags);
}
