using LpcUsb.Classes;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Admin;

/// <summary>A hub, for the length of a command. It is opened only for a moment each time, and keeps its driver.</summary>
internal sealed class Hub
{
    private const int PortCountAt = 2, CharacteristicsAt = 3;

    // False if only sysfs can be used.
    private readonly bool answers;

    /// <exception cref="UsbException">It is no hub, or cannot be reached.</exception>
    public Hub(UsbDevice device, CallContext call)
    {
        Device = device;
        if (FindObstacle(device) is { } obstacle)
        {
            throw obstacle;
        }

        try
        {
            var descriptor = Ask(requests => requests.ReadDescriptor(IsSuperSpeed), call);
            PortCount = descriptor.ByteAt(PortCountAt);
            Switching = SwitchingOf(descriptor.ByteAt(CharacteristicsAt), PortCount);
            answers = true;
        }
        catch (UsbException failure) when (failure.Error != UsbError.DeviceGone && IsInSysfs
            && Sysfs.ReadNumber(device.PortPath, "maxchild") is { } count)
        {
            PortCount = count;
            call.Warn(failure.Error == UsbError.AccessDenied
                ? "You may not open every hub, so of some it is not known how they switch their ports. Run PowerShell as root to see that."
                : $"It is not known how {device.Label} switches its ports. {failure.Message}");
        }
    }

    public UsbDevice Device { get; }

    public int PortCount { get; }

    public PowerSwitching Switching { get; }

    public bool IsSuperSpeed => Device.Entry.ListedDescriptor?.UsbVersion >= 0x0300;

    private bool IsInSysfs => Device.Entry.InSystem is LinuxSystemDevice;

    public string IdOf(int port) => Device.Entry.InSystem is LocalDevice
        ? PortPlace.IdPrefix + new PortPlace(Device.PortPath, port).PortPath
        : $"{Device.Id}.{port}";

    public UsbDevice? DeviceOn(int port) => Device.List.Find(IdOf(port));

    public IReadOnlyList<HubPort> Read(IReadOnlyList<int> ports, CallContext call) => answers
        ? Ask(requests => ports.Select(port => Describe(port, requests.ReadStatus(port))).ToList(), call)
        : [.. ports.Select(DescribeFromSysfs)];

    /// <summary>Through the system's hub driver where that can, since otherwise it goes on believing in the device.</summary>
    public void SetPower(int port, bool isOn, CallContext call)
    {
        var known = SysfsPortOf(port);
        if (known is { HasSwitch: true })
        {
            SystemCall.Run(() => known.SetPower(isOn), $"{known.Place}", call);
            return;
        }

        Ask(requests =>
        {
            requests.SetPower(port, isOn);
            return isOn;
        }, call);
        if (!isOn && known is not null)
        {
            SystemCall.Run(known.DropDevice, $"{known.Place}", call);
        }
    }

    /// <summary>Where Linux knows it: the hub and port of the same socket's other half.</summary>
    public (UsbDevice Hub, int Port)? FindPeer(int port) =>
        SysfsPortOf(port)?.Peer is { } peer && Device.List.Find(peer.HubId) is { } hub ? (hub, peer.Number) : null;

    private static UsbException? FindObstacle(UsbDevice device) => device.Entry.InSystem.Refuse(SystemAction.PortPower)
        ?? (!device.IsEnabled ? device.Entry.Blocked()
        : device.Entry.IsHub() ? null
        : new(UsbError.InvalidData, $"{device.Label} is not a hub. Leave -Port out for the port that it is in, or name its Parent."));

    private static PowerSwitching SwitchingOf(byte characteristics, int portCount) => (characteristics & 0x03) switch
    {
        0 when portCount > 1 => PowerSwitching.Ganged,
        0 or 1 => PowerSwitching.PerPort,
        _ => PowerSwitching.None,
    };

    private SysfsPort? SysfsPortOf(int port) => IsInSysfs ? new(new(Device.PortPath, port)) : null;

    private T Ask<T>(Func<HubRequests, T> work, CallContext call) => Device.Lifecycle.UseBriefly(session => work(new(session, call)), call);

    private HubPort Describe(int port, ushort status)
    {
        const int connected = 0x0001, suspended = 0x0004, overCurrent = 0x0008, powered = 0x0100;
        const int superSpeedPowered = 0x0200, linkState = 0x01E0, linkSuspended = 0x0060;
        return new()
        {
            Id = IdOf(port),
            Hub = Device,
            Port = port,
            Power = (status & (IsSuperSpeed ? superSpeedPowered : powered)) != 0 ? PortPower.On : PortPower.Off,
            Switching = Switching,
            Device = DeviceOn(port),
            IsConnected = (status & connected) != 0,
            IsSuspended = IsSuperSpeed ? (status & linkState) == linkSuspended : (status & suspended) != 0,
            IsOverCurrent = (status & overCurrent) != 0,
            Status = status,
        };
    }

    private HubPort DescribeFromSysfs(int port) => new()
    {
        Id = IdOf(port),
        Hub = Device,
        Port = port,
        Power = SysfsPortOf(port)?.IsPowered is { } isOn ? (isOn ? PortPower.On : PortPower.Off) : null,
        Device = DeviceOn(port),
        IsConnected = DeviceOn(port) is not null,
    };
}
