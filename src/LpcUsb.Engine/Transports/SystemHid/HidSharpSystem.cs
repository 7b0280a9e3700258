using System.Runtime.CompilerServices;
using HidSharp;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// The HID devices of Windows and macOS, as HidSharp lists them. Its assembly is loaded with the first use of this class.
/// </summary>
internal sealed class HidSharpSystem : IHidSystem
{
    // HidSharp keeps one object for a node until it leaves, so each is placed and described once.
    private readonly ConditionalWeakTable<HidDevice, Node> known = new();
    private readonly Dictionary<string, (IReadOnlyList<Node> Nodes, long Enumeration)> latest = [];
    private long enumerations;

    public HidSharpSystem() => _ = DeviceList.Local;

    public IReadOnlyList<HidEntry> List()
    {
        lock (latest)
        {
            var tree = new Lazy<WindowsDeviceTree>(WindowsDeviceTree.Read);
            var nodes = DeviceList.Local.GetHidDevices().Select(device => known.GetValue(device, _ => Describe(device, tree)));
            return [.. nodes.Where(node => node.Place is not null).GroupBy(node => node.Place!.Id)
                .Select(same => Gather(same.Key, [.. same.OrderBy(node => node.Device.DevicePath, StringComparer.OrdinalIgnoreCase)]))];
        }
    }

    public IReadOnlyList<HidNode> NodesOf(DeviceEntry device) => HidPlace.Match(device, List())?.Nodes ?? [];

    public IDisposable Watch(Action mayHaveChanged)
    {
        void OnChanged(object sender, DeviceListChangedEventArgs change) => mayHaveChanged();

        DeviceList.Local.Changed += OnChanged;
        return new Subscription(() => DeviceList.Local.Changed -= OnChanged);
    }

    /// <summary>HidSharp throws for what a device lacks, and for a device that has just left.</summary>
    private static T? Try<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception lacking) when (lacking is IOException or UnauthorizedAccessException or NotSupportedException or TimeoutException)
        {
            return default;
        }
    }

    private static string? Text(Func<string?> read) => Try(read) is { Length: > 0 } text ? text : null;

    private static Node Describe(HidDevice device, Lazy<WindowsDeviceTree> tree)
    {
        var place = Os.IsWindows
            ? HidPlace.OnWindows(device.DevicePath, tree.Value, (ushort)device.VendorID, (ushort)device.ProductID,
                () => Text(device.GetSerialNumber))
            : HidPlace.OnMacOS(device.DevicePath);
        return new(device, place) { Interface = place?.Interface ?? 0 };
    }

    private HidEntry Gather(string id, IReadOnlyList<Node> nodes)
    {
        var isSame = latest.TryGetValue(id, out var before) && before.Nodes.Intersect(nodes).Any();
        latest[id] = (nodes, isSame ? before.Enumeration : ++enumerations);
        var (first, place) = (nodes[0], nodes[0].Place!);
        return new HidEntry
        {
            Id = id,
            Enumeration = latest[id].Enumeration,
            VendorId = (ushort)first.Device.VendorID,
            ProductId = (ushort)first.Device.ProductID,
            DeviceVersion = (ushort)first.Device.ReleaseNumberBcd,
            Speed = UsbSpeed.Unknown,
            PortPath = place.PortPath,
            Bus = place.Bus,
            Address = HidEntry.AddressFor(id),
            Names = first.Names,
            Nodes = nodes,
            WindowsDevice = place.WindowsDevice,
        };
    }

    private sealed class Node(HidDevice device, HidPlace? place) : HidNode
    {
        public HidDevice Device => device;

        /// <summary>Null for a device that is not on USB.</summary>
        public HidPlace? Place => place;

        // A composite device's HID node has its interface's string for the product.
        public DeviceNames Names => field ??= new(
            Text(device.GetManufacturer), place?.WindowsDevice?.Product ?? Text(device.GetProductName), Text(device.GetSerialNumber));

        public override bool IsDescriptorMadeUp => Os.IsWindows;

        public override byte[] ReportDescriptor => field ??= Try(device.GetRawReportDescriptor) is not { } bytes ? []
            : Os.IsWindows ? RebuiltDescriptor.Trim(bytes) : bytes;

        public override IHidChannel Open(DeviceEntry entry, ReportDescriptor descriptor) => Os.IsWindows
            ? new WindowsHidChannel(entry, device.DevicePath, descriptor, LongestOf)
            : new MacHidChannel(entry, device, descriptor);

        private int LongestOf(ReportType type) => Try<int>(type switch
        {
            ReportType.Input => device.GetMaxInputReportLength,
            ReportType.Output => device.GetMaxOutputReportLength,
            _ => device.GetMaxFeatureReportLength,
        });
    }
}
