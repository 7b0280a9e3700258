using System.Globalization;
using System.Text.RegularExpressions;

namespace LpcUsb.Transports.Platform;

/// <summary>A hub's port as Linux's hub driver has it. From Linux 6.0 on, the driver switches its power on request.</summary>
internal sealed record SysfsPort(PortPlace Place)
{
    private const string Switch = "disable";

    public bool HasSwitch => Folder is { } folder && File.Exists(Path.Combine(folder, Switch));

    /// <summary>Reading it wakes the hub, and no device.</summary>
    public bool? IsPowered => Folder is { } folder && Sysfs.ReadNumber(folder, Switch) is { } isOff ? isOff == 0 : null;

    /// <summary>The same socket on the other half of a USB 3 hub.</summary>
    public PortPlace? Peer
    {
        get
        {
            var target = Folder is { } folder ? ReadLink(Path.Combine(folder, "peer")) : null;
            return Regex.Match(target ?? "", "/([^/]+)-port([0-9]{1,3})/?$") is { Success: true, Groups: var parts }
                ? new PortPlace(parts[1].Value, int.Parse(parts[2].Value, CultureInfo.InvariantCulture))
                : null;
        }
    }

    private string? Folder => Sysfs.InterfaceFolders(Place.Hub)
        .Select(folder => $"{folder}/{Place.Hub}-port{Place.Number}").FirstOrDefault(Directory.Exists);

    public void SetPower(bool isOn) => SysfsControl.Write($"{Folder}/{Switch}", isOn ? "0" : "1", $"Switching {Place}");

    /// <summary>A hub does not report that a device left because its port was switched off, so the kernel has to be told.</summary>
    public void DropDevice()
    {
        if (Sysfs.ReadNumber(Place.PortPath, "devnum") is not null)
        {
            SysfsControl.Write($"{Sysfs.FolderOf(Place.PortPath)}/remove", "1", $"Dropping the device on {Place}");
        }
    }

    // The runtime's own call where it has one, because a test bed such as umockdev redirects only that.
    private static string? ReadLink(string path) => typeof(FileSystemInfo).GetProperty("LinkTarget") is { } linkTarget
        ? linkTarget.GetValue(new FileInfo(path)) as string
        : Libc.ReadLink(path);
}
