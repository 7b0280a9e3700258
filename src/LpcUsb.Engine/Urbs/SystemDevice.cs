using LpcUsb.Descriptors;

namespace LpcUsb.Urbs;

/// <summary>
/// A device as the system that it is plugged into has it. Nothing here opens it, and nothing that only reads wakes it, needs rights or
/// throws. The defaults are for a device on another computer.
/// </summary>
internal class SystemDevice(DeviceEntry entry)
{
    /// <summary>Whether it is sure, without a new listing, that the device has not left or enumerated anew.</summary>
    public virtual bool IsUnchanged => false;

    /// <summary>The Id of its hub.</summary>
    public virtual string? ParentId => null;

    /// <summary>What the system calls it.</summary>
    public virtual string? Name => null;

    public virtual string? InstanceId => null;

    public virtual bool IsEnabled => true;

    public virtual string HowToEnable => $"Admit it with 'Enable-LpcDevice {entry.Id}'.";

    /// <summary>The value of its active configuration, which is 0 for none. Null if the system does not tell.</summary>
    public virtual byte? Configuration => entry.ReadCachedConfiguration();

    /// <summary>The highest speed that the system's copies of its descriptors prove.</summary>
    public virtual UsbSpeed ProvedSpeed => UsbSpeeds.ProvedBy(entry.ListedDescriptor?.Bytes);

    /// <summary>Whether it is the USB 2 half of a USB 3 hub whose other half is there too.</summary>
    public virtual bool HasFasterHalf => false;

    protected DeviceEntry Entry => entry;

    public virtual string[] ReadDisks() => [];

    public virtual string[] ReadMountPoints() => [];

    /// <summary>What its drivers offer besides serial ports and disks: hidraw nodes, and network interfaces.</summary>
    public virtual string[] ReadOtherNodes() => [];

    /// <summary>Whether the text is one of the system's names for it or for its disks.</summary>
    public virtual bool IsNamed(string text) => false;

    /// <summary>
    /// What the system would lose with the drivers of these interfaces, or of all if none is named. Each is a clause such as "the disk
    /// /dev/sda1 is mounted on /mnt", and may hold a disk's own text.
    /// </summary>
    public virtual IEnumerable<string> FindUses(IReadOnlyList<byte> interfaces) =>
        ReadMountPoints().Select(mountPoint => $"a disk is mounted on {mountPoint}");

    /// <summary>Why this system cannot do it to the device, and the way that it has; null if it can.</summary>
    public virtual UsbException? Refuse(SystemAction action) => new(UsbError.NotSupported,
        $"{entry} is on no bus of this computer, so it has no port or drivers here. Run the command where it is plugged in.");

    /// <summary>Blocks or admits it. It returns when the drivers have let go, or have been offered the device.</summary>
    /// <exception cref="UsbException">With the remedy.</exception>
    public virtual void SetEnabled(bool isEnabled) => Require(isEnabled ? SystemAction.Admit : SystemAction.Block);

    /// <summary>Takes it from all of its drivers, and offers it to them again.</summary>
    /// <exception cref="UsbException">With the remedy.</exception>
    public virtual void Rebind() => Require(SystemAction.Rebind);

    /// <exception cref="UsbException">What <see cref="Refuse"/> gives.</exception>
    public void Require(SystemAction action)
    {
        if (Refuse(action) is { } refusal)
        {
            throw refusal;
        }
    }
}

internal enum SystemAction
{
    Block,
    Admit,
    Rebind,

    /// <summary>To see or switch the power of the port that it is in, or of its own ports.</summary>
    PortPower,
}
