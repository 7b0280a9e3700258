using System.Globalization;
using System.Text.RegularExpressions;

namespace LpcUsb.Transports.Platform;

/// <summary>
/// What Linux is doing with an interface that it would lose with the driver: a disk in use, a hub, a network that is up.
/// </summary>
internal static class SystemUse
{
    /// <summary>
    /// Clauses such as "its disk /dev/sda1 is mounted on /mnt". None on other systems. A mount point may be the disk's own text.
    /// </summary>
    public static string[] Describe(string device, int interfaceNumber) => Sysfs.Try<string[]>(() =>
    {
        var bound = Sysfs.Drivers(device).ToList();
        var driver = bound.Find(one => one.Interface == interfaceNumber).Driver;
        if (driver is null || Sysfs.FolderOf(device, interfaceNumber) is not { } folder)
        {
            return [];
        }

        // cdc_ether and its kin keep the network beneath the control interface, and give it up with the data interface too.
        var networkOwners = Directory.Exists(folder + "/net")
            ? [folder]
            : bound.Where(one => one.Driver == driver).Select(one => Sysfs.FolderOf(device, one.Interface)).OfType<string>();
        string[] hub = driver == "hub" ? ["it is a hub, on which every device behind it depends"] : [];
        return [.. hub, .. DisksInUse(folder), .. networkOwners.SelectMany(NetworksUp)];
    }) ?? [];

    private static IEnumerable<string> NetworksUp(string folder) =>
        from network in Beneath(folder, "net", "*")
        let hex = File.ReadAllText(network + "/flags").Trim().Substring("0x".Length)
        let flags = int.Parse(hex, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture)
        where (flags & 1) != 0
        select $"its network interface {Path.GetFileName(network)} is up";

    private static IEnumerable<string> DisksInUse(string folder) =>
        from disk in Beneath(folder, "host*", "target*", "*:*", "block", "*")
        from volume in Beneath(disk, Path.GetFileName(disk) + "*").Prepend(disk)
        from use in UsesOf(volume)
        select $"its disk /dev/{Path.GetFileName(volume)} is {use}";

    private static IEnumerable<string> UsesOf(string volume)
    {
        const int numberField = 2, mountPointField = 4;
        var (node, number) = ("/dev/" + Path.GetFileName(volume), File.ReadAllText(volume + "/dev").Trim());

        // btrfs shows a made-up device number, so the source counts too.
        var mounts = ReadTable("/proc/self/mountinfo")
            .Where(row => row.Length > mountPointField && (row[numberField] == number || row[row.Length - 2] == node))
            .Select(row => "mounted on " + Unescape(row[mountPointField]));
        var swaps = ReadTable("/proc/swaps").Where(row => row[0] == node).Select(_ => "in use as swap");

        // Encrypted volumes, LVM and RAID.
        var holders = Beneath(volume, "holders", "*").Select(holder => "in use by " + Path.GetFileName(holder));
        return mounts.Take(1).Concat(swaps).Concat(holders);
    }

    // Level by level, because sysfs is full of links that lead back up.
    private static IEnumerable<string> Beneath(string folder, params string[] patterns) =>
        patterns.Aggregate<string, IEnumerable<string>>(
            [folder], (parents, pattern) => parents.SelectMany(parent => Directory.GetDirectories(parent, pattern)));

    private static IEnumerable<string[]> ReadTable(string path) =>
        File.Exists(path) ? File.ReadLines(path).Select(line => line.Split(' ')) : [];

    private static string Unescape(string path) =>
        Regex.Replace(path, @"\\([0-7]{3})", octal => $"{(char)Convert.ToInt32(octal.Groups[1].Value, 8)}");
}
