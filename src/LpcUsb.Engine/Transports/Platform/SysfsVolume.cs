using System.Text.RegularExpressions;

namespace LpcUsb.Transports.Platform;

/// <summary>One of Linux's block devices: a disk, a partition, or an encrypted, LVM or RAID volume on top of those.</summary>
internal sealed record SysfsVolume(string Folder)
{
    // Far more than are ever stacked; it only ends a loop in a made-up sysfs.
    private const int MostLayers = 8;

    public string Node => "/dev/" + Path.GetFileName(Folder);

    /// <summary>Itself, and its partitions.</summary>
    public IEnumerable<SysfsVolume> Parts => Sysfs.Beneath(Folder, Path.GetFileName(Folder) + "*").Select(At).Prepend(this);

    private IEnumerable<SysfsVolume> Holders => Sysfs.Beneath(Folder, "holders", "*").Select(At);

    /// <summary>The SCSI disks beneath an interface's folder, and the cards in a reader that has a driver of its own.</summary>
    public static IEnumerable<SysfsVolume> DisksBeneath(string interfaceFolder) =>
        Sysfs.Beneath(interfaceFolder, "host*", "target*", "*:*", "block", "*")
            .Concat(Sysfs.Beneath(interfaceFolder, "*sdmmc*", "mmc_host", "mmc*", "mmc*", "block", "*"))
            .Select(At);

    /// <summary>Its own, and those of the volumes on top of it.</summary>
    public IEnumerable<string> ReadMountPoints(int layer = 0) =>
        ReadOwnMountPoints().Concat(layer == MostLayers ? [] : Holders.SelectMany(holder => holder.ReadMountPoints(layer + 1)));

    /// <summary>Clauses such as "mounted on /mnt".</summary>
    public IEnumerable<string> ReadUses() =>
    [
        .. ReadMountPoints().Take(1).Select(mountPoint => "mounted on " + mountPoint),
        .. ReadTable("/proc/swaps").Where(row => row[0] == Node).Select(_ => "in use as swap"),
        .. Holders.Select(holder => "in use by " + Path.GetFileName(holder.Folder)),
    ];

    private static SysfsVolume At(string folder) => new(folder);

    private static IEnumerable<string[]> ReadTable(string path) =>
        (Sysfs.Try(() => File.ReadAllLines(path)) ?? []).Select(line => line.Split(' '));

    private static string Unescape(string path) =>
        Regex.Replace(path, @"\\([0-7]{3})", octal => $"{(char)Convert.ToInt32(octal.Groups[1].Value, 8)}");

    private IEnumerable<string> ReadOwnMountPoints()
    {
        const int numberField = 2, mountPointField = 4;
        var number = Sysfs.ReadText(Folder, "dev");

        // btrfs shows a made-up device number, so the source counts too.
        string[] sources = Sysfs.ReadText(Folder, "dm/name") is { } mapped ? [Node, "/dev/mapper/" + mapped] : [Node];
        return from row in ReadTable("/proc/self/mountinfo")
               where row.Length > mountPointField && (row[numberField] == number || sources.Contains(row[row.Length - 2]))
               select Unescape(row[mountPointField]);
    }
}
