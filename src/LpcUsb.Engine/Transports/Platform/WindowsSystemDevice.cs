using LpcUsb.Urbs;

namespace LpcUsb.Transports.Platform;

/// <summary>A device as Windows' device tree has it. Windows has its own commands to block and restart one.</summary>
internal sealed class WindowsSystemDevice(DeviceEntry entry, Func<WindowsDeviceTree, WindowsUsbDevice?> findNode) : LocalDevice(entry)
{
    private const string RestartCommand = "pnputil /restart-device";

    public override bool IsUnchanged => Node is not null;

    public override string? Name => field ??= Node?.Description;

    public override string? InstanceId => field ??= Node?.InstanceId;

    public override bool IsEnabled => Node is not { IsDisabled: true };

    public override string HowToEnable => $"Enable it with {AsAdministrator("Enable-PnpDevice -InstanceId")}.";

    // Windows' drivers keep a device in its first configuration.
    public override byte? Configuration => Entry.ListedDescriptor?.Configurations is [var first, ..] ? first.Value : null;

    public WindowsUsbDevice? Node => findNode(WindowsDeviceTree.Recent);

    private IEnumerable<int> DiskNumbers => (Node?.DiskIds ?? []).Select(WindowsDisks.NumberOf).OfType<int>().OrderBy(number => number);

    public override string[] ReadDisks() => [.. DiskNumbers.Select(number => $@"\\.\PhysicalDrive{number}")];

    public override string[] ReadMountPoints() => [.. DiskNumbers.SelectMany(WindowsDisks.MountPointsOf)];

    public override bool IsNamed(string text)
    {
        if (text is not (['\\', ..] or [_, ':'] or [_, ':', '\\', ..]))
        {
            return text.Contains('\\') && Node?.FunctionOf(text) is not null;
        }

        var names = ReadDisks().Concat(ReadMountPoints()).Select(name => name.TrimEnd('\\'));
        return names.Contains(text.TrimEnd('\\'), StringComparer.OrdinalIgnoreCase);
    }

    public override UsbException Refuse(SystemAction action) => new(UsbError.NotSupported, action switch
    {
        SystemAction.Block => $"Windows has its own command to block {Entry}. Use {AsAdministrator("Disable-PnpDevice -InstanceId")}.",
        SystemAction.Admit => $"Windows has its own command to admit {Entry}. {HowToEnable}",
        SystemAction.Rebind => $"Windows has its own command to restart {Entry}. Use {AsAdministrator(RestartCommand)}.",
        _ => "Windows' hub driver lets no program switch a port's power. Get-LpcDevice -Tree shows what is on each port; "
            + $"to restart {Entry}, use {AsAdministrator(RestartCommand)}.",
    });

    // The command is meant to be pasted, and an instance id holds the device's own text.
    private string AsAdministrator(string command)
    {
        var isPlain = InstanceId?.All(character => character is (>= ' ' and <= '~') and not ('\'' or '"')) is true;
        return $"{command} {(isPlain ? $"'{InstanceId}'" : "$device.InstanceId")}, as an administrator";
    }
}
