using System.Text.RegularExpressions;
using LpcUsb.Descriptors;
using LpcUsb.Serial;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>Whichever of this system's drivers make serial ports of USB interfaces.</summary>
internal sealed class SystemSerialDriver(ISerialSystem system) : ISystemDriver
{
    public SystemSerialDriver()
        : this(Os.IsWindows ? new WindowsSerialSystem() : Os.IsMacOS ? new MacSerialSystem() : new LinuxSerialSystem())
    {
    }

    public string Name => "serial driver";

    public string CarriedRequests => "the settings of Set-LpcSerialPort";

    public bool CanDetach => !Os.IsWindows;

    public bool KeepsReportDescriptors => false;

    public IReadOnlyList<SerialEntry> List() => system.List();

    /// <summary>Calls back when a port comes or goes, for as long as <paramref name="isNeeded"/> says that nothing else tells.</summary>
    public IDisposable Watch(Func<bool> isNeeded, Action mayHaveChanged) => ChangePoller.Start(
        () => isNeeded() ? string.Join(" ", List().Select(entry => $"{entry}={entry.Enumeration}")) : "", 500, mayHaveChanged);

    // Linux may bind its driver while the device is open. A vendor's interface says nothing of what will hold it.
    public bool MayHold(DeviceEntry device) => system.NodesOf(device).Count > 0
        || (Os.IsLinux && (device.ReadClasses().Contains(UsbClass.Communications) || Ftdi.IsSerialChip(device.VendorId, device.ProductId)));

    public IEnumerable<HeldInterface> FindHeld(DeviceEntry device) =>
        from port in PortsOf(device, system.NodesOf(device))
        from number in new[] { port.Function.Control.Number, port.Function.Data.Number }.Distinct()
        select new HeldPort(system, new(device, port.Name), port.Function) { Driver = this, Number = number, PortName = port.Name };

    public (DeviceEntry Device, byte Interface)? FindPort(string name, IReadOnlyList<DeviceEntry> among)
    {
        if (SpellAsSystem(name) is not { } wanted)
        {
            return null;
        }

        var listed = List();
        var owner = listed.FirstOrDefault(entry => entry.Nodes.Any(node => node.Name == wanted));
        if (owner is null || among.FirstOrDefault(entry => DriverEntry.Match(entry, listed) == owner) is not { } device)
        {
            return null;
        }

        var function = PortsOf(device, owner.Nodes).Find(port => port.Name == wanted).Function
            ?? throw new UsbException(UsbError.NotSupported, $"{wanted} of {device} has no interface and endpoints of its own, so "
                + "LpcUsb cannot tell it from the other ports of that chip. Use the first of them, or System.IO.Ports for this one.");
        return (device, function.Data.Number);
    }

    public UsbException Unsupported(DeviceEntry device, string what) => Refuse(device, what);

    internal static UsbException Refuse(DeviceEntry device, string what) => new(UsbError.NotSupported,
        $"{device} is used through the system's serial driver, which cannot {what}. {WayPastDriver.For(device)}");

    /// <summary>Null for text that is no port's name.</summary>
    private static string? SpellAsSystem(string name)
    {
        if (Regex.Match(name.Trim(), @"^(\\\\\.\\)?(?<name>COM[0-9]+):?$", RegexOptions.IgnoreCase) is { Success: true } com)
        {
            return com.Groups["name"].Value.ToUpperInvariant();
        }

        var path = Regex.IsMatch(name, @"^(tty|cu\.)") ? "/dev/" + name.Trim() : name.Trim();
        if (Os.IsWindows || !path.StartsWith("/", StringComparison.Ordinal))
        {
            return null;
        }

        // macOS has two nodes for a port, and opening the other waits for a carrier.
        return (Libc.RealPath(path) ?? path).Replace("/dev/tty.", "/dev/cu.");
    }

    private static List<(SerialFunction Function, string Name)> PortsOf(DeviceEntry device, IReadOnlyList<SerialNode> nodes)
    {
        if (nodes.Count == 0 || device.ReadCachedDescriptors() is not { } descriptors)
        {
            return [];
        }

        var configurations = DescriptorParser.ParseDevice(descriptors).Configurations;
        var value = device.ReadCachedConfiguration();
        var active = configurations.FirstOrDefault(known => known.Value == (value ?? known.Value));
        List<InterfaceDescriptor> settings = [.. active?.FindInterfaces(alternateSetting: 0) ?? []];
        return [.. from node in nodes
                   let function = SerialFunction.Around(node.Interface, settings)
                   where function is not null
                   group (function, node.Name) by function.Data.Number into same
                   select same.First()];
    }

    private sealed class HeldPort(ISerialSystem system, PortLabel label, SerialFunction function) : HeldInterface
    {
        public override IDriverPort Open(InterfaceDescriptor setting, PortOwner owner)
        {
            var settings = owner.SettingsOf(function.In.Address) ?? SerialSettings.Usual;
            return new DriverPort(label, function, system.Open(label, settings), settings.Flow, owner);
        }
    }
}
