using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Platform;

/// <summary>A device as sysfs has it.</summary>
internal sealed class LinuxSystemDevice(DeviceEntry entry) : LocalDevice(entry)
{
    private const string Authorized = "authorized", Drivers = "/sys/bus/usb/drivers", ModelKey = "ID_MODEL_FROM_DATABASE";

    public override bool IsUnchanged => Sysfs.ReadNumber(PortPath, "devnum") == Entry.Address;

    /// <summary>After an unplug, the port's folder may be another device's. A replug of this one changes only the address.</summary>
    public bool IsInSysfs => IsUnchanged
        || (SysfsDevice.At(PortPath) is { } found && (found.VendorId, found.ProductId) == (Entry.VendorId, Entry.ProductId)
            && found.Names.SerialNumber == Entry.Names?.SerialNumber);

    /// <summary>From udev's hardware database, which a system may have in place of usb.ids.</summary>
    public override string? Name => field ??= IsUnchanged ? ReadUdevValue(ModelKey) ?? Sysfs.ReadEventValue(PortPath, ModelKey) : null;

    public override bool IsEnabled => Sysfs.ReadNumber(PortPath, Authorized) != 0 || !IsInSysfs;

    public override string HowToEnable => $"Admit it with 'Enable-LpcDevice {Entry.Id}', as root. If USBGuard blocked it, allow it there.";

    // Linux has shown its copy of the BOS since 6.9.
    public override UsbSpeed ProvedSpeed => Sysfs.ReadBytes(PortPath, "bos_descriptors") is { } bos && IsUnchanged
        ? new[] { base.ProvedSpeed, UsbSpeeds.ProvedBy(bos) }.Max()
        : base.ProvedSpeed;

    public override bool HasFasterHalf => Entry.Speed < UsbSpeed.Super
        && PortPlace.Of(PortPath) is { } place && new SysfsPort(place).Peer is { } peer && SysfsDevice.At(peer.PortPath) is not null;

    private string PortPath => Entry.PortPath;

    private IEnumerable<string> Interfaces => IsInSysfs ? Sysfs.InterfaceFolders(PortPath) : [];

    // Only disks and card readers are searched, since an inventory asks this of every device.
    private IEnumerable<SysfsVolume> Disks => Entry.ReadClasses().Any(code => code is UsbClass.MassStorage or UsbClass.Vendor)
        ? Interfaces.SelectMany(SysfsVolume.DisksBeneath)
        : [];

    public override string[] ReadDisks() => [.. Disks.Select(disk => disk.Node)];

    public override string[] ReadMountPoints() =>
        [.. Disks.SelectMany(disk => disk.Parts).SelectMany(part => part.ReadMountPoints()).Distinct()];

    public override string[] ReadOtherNodes() => !IsInSysfs ? [] :
    [
        .. Sysfs.HidFolders(PortPath).Select(bound => Sysfs.HidrawPath(bound.Folder)).OfType<string>(),
        .. Interfaces.SelectMany(NetworksOf).Select(Path.GetFileName),
    ];

    public override bool IsNamed(string text)
    {
        if (text is not ['/', ..])
        {
            return false;
        }

        var path = Libc.RealPath(text) ?? text;
        return path == $"/dev/bus/usb/{Entry.Bus:D3}/{Entry.Address:D3}"
            || Disks.SelectMany(disk => disk.Parts).Any(part => part.Node == path || part.ReadMountPoints().Contains(path))
            || ReadOtherNodes().Contains(path);
    }

    public override IEnumerable<string> FindUses(IReadOnlyList<byte> interfaces)
    {
        var drivers = Interfaces.ToDictionary(folder => folder, folder => Sysfs.ReadEventValue(folder, "DRIVER"));
        var touched = drivers.Keys.Where(folder => interfaces.Count == 0 || interfaces.Contains((byte)Sysfs.InterfaceNumberOf(folder)));
        foreach (var folder in touched)
        {
            foreach (var volume in SysfsVolume.DisksBeneath(folder).SelectMany(disk => disk.Parts))
            {
                foreach (var use in volume.ReadUses())
                {
                    yield return $"the disk {volume.Node} is {use}";
                }
            }

            // cdc_ether and its kin keep the network beneath the control interface, and give it up with the data interface too.
            var owners = NetworksOf(folder).Any() ? [folder] : drivers.Keys.Where(other => drivers[other] == drivers[folder]);
            foreach (var network in owners.SelectMany(NetworksOf).Where(IsUp))
            {
                yield return $"the network interface {Path.GetFileName(network)} is up";
            }
        }
    }

    public override UsbException? Refuse(SystemAction action) => null;

    public override void SetEnabled(bool isEnabled)
    {
        var doing = isEnabled ? "Admitting" : "Blocking";
        SysfsControl.Write($"{Sysfs.FolderOf(PortPath)}/{Authorized}", isEnabled ? "1" : "0", $"{doing} {Entry}");
    }

    // The driver of the whole device selects its configuration, and the interfaces come and go with that.
    public override void Rebind()
    {
        var doing = $"Binding the drivers of {Entry} again";
        var driver = Sysfs.ReadEventValue(PortPath, "DRIVER");
        if (driver is not null)
        {
            SysfsControl.Write($"{Drivers}/{driver}/unbind", PortPath, doing);
        }

        SysfsControl.Write($"{Drivers}/{driver ?? "usb"}/bind", PortPath, doing);
    }

    private static IEnumerable<string> NetworksOf(string interfaceFolder) => Sysfs.Beneath(interfaceFolder, "net", "*");

    // The flags are in hex, and the lowest says "up".
    private static bool IsUp(string network) => Sysfs.ReadText(network, "flags") is [.., var digit] && "13579bdf".Contains(digit);

    private string? ReadUdevValue(string key)
    {
        var start = $"E:{key}=";
        var record = Sysfs.ReadText("/run/udev/data", "c" + Sysfs.ReadText(PortPath, "dev")) ?? "";
        return record.Split('\n').FirstOrDefault(line => line.StartsWith(start, StringComparison.Ordinal))?.Substring(start.Length);
    }
}
