using HidSharp;
using LpcUsb.Descriptors;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// The HID devices of Windows and macOS, as HidSharp lists them. Its assembly is loaded with the first use of this class.
/// On macOS it passes over a device whose path in the registry does not fit in 512 bytes.
/// </summary>
internal sealed class HidSharpSystem : IHidSystem
{
    private readonly object gate = new();
    private readonly DeviceList system;

    // HidSharp keeps one object for a path until a listing lacks that path, so each node is placed and described once.
    private readonly Dictionary<HidDevice, ListedNode> known = [];
    private readonly Dictionary<string, (IReadOnlyList<ListedNode> Nodes, long Enumeration)> latest = [];
    private long enumerations;
    private volatile bool mayBeOutdated;

    public HidSharpSystem(DeviceList system)
    {
        this.system = system;
        system.Changed += (_, _) => NoteChange();
    }

    /// <summary>Tests clear this, so that what is done for macOS runs on any system.</summary>
    public bool IsWindows { get; init; } = Os.IsWindows;

    public IReadOnlyList<HidEntry> List()
    {
        lock (gate)
        {
            var onUsb = ListNodes().Where(node => node.Place is not null);
            return [.. onUsb.GroupBy(node => node.Place!.Id).Select(same => Gather(same.Key, [.. same]))];
        }
    }

    public IReadOnlyList<HidNode> NodesOf(DeviceEntry device)
    {
        var match = DriverEntry.Match(device, List());

        // An entry from before a replug has the old firmware's endpoints, so it must count as unplugged.
        var isFromBefore = device is HidEntry && device.Enumeration != match?.Enumeration;
        return match is null || isFromBefore ? [] : match.Nodes;
    }

    public IDisposable Watch(Action mayHaveChanged)
    {
        void OnChanged(object sender, DeviceListChangedEventArgs change) => mayHaveChanged();

        system.Changed += OnChanged;
        return new Subscription(() => system.Changed -= OnChanged);
    }

    private ListedNode? Describe(HidDevice device, Lazy<WindowsDeviceTree> tree) =>
        IsWindows ? WindowsHidNode.Describe(device.DevicePath, tree.Value) : MacHidNode.Describe(device);

    // A board that is flashed returns at the same path. Only a listing made while it is away has HidSharp forget it.
    private void NoteChange()
    {
        mayBeOutdated = true;
        _ = system.GetHidDevices().Count();
    }

    private List<ListedNode> ListNodes()
    {
        var devices = system.GetHidDevices().OrderBy(device => device.DevicePath, StringComparer.OrdinalIgnoreCase).ToList();
        Forget(known.Keys.Except(devices));
        if (mayBeOutdated)
        {
            mayBeOutdated = false;
            ForgetOutdatedDevices();
        }

        var tree = new Lazy<WindowsDeviceTree>(WindowsDeviceTree.Read);
        foreach (var device in devices.Where(device => !known.ContainsKey(device)))
        {
            if (Describe(device, tree) is { } node)
            {
                known[device] = node;
            }
        }

        return [.. devices.Where(known.ContainsKey).Select(device => known[device])];
    }

    // For a board that was back before the news of its leaving came.
    private void ForgetOutdatedDevices()
    {
        var ids = known.Values.Where(node => node.Place is not null && node.IsOutdated()).Select(node => node.Place?.Id).ToList();
        Forget(known.Keys.Where(device => ids.Contains(known[device].Place?.Id)));
    }

    private void Forget(IEnumerable<HidDevice> devices) => devices.ToList().ForEach(device => known.Remove(device));

    private HidEntry Gather(string id, IReadOnlyList<ListedNode> nodes)
    {
        var isSame = latest.TryGetValue(id, out var before) && before.Nodes.Intersect(nodes).Any();
        var enumeration = isSame ? before.Enumeration : ++enumerations;
        latest[id] = (nodes, enumeration);
        var first = nodes[0];
        var place = first.Place!;
        return new HidEntry
        {
            Id = id,
            Enumeration = enumeration,
            VendorId = first.Identity.VendorId,
            ProductId = first.Identity.ProductId,
            DeviceVersion = first.Identity.Version,
            Speed = UsbSpeed.Unknown,
            PortPath = place.PortPath,
            Bus = place.Bus,
            Address = DriverEntry.AddressFor(id),
            Names = first.Names,
            Nodes = nodes,
            WindowsDevice = place.WindowsDevice,
        };
    }
}
