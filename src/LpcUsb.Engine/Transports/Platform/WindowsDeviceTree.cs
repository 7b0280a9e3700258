using System.Globalization;
using System.Text.RegularExpressions;

namespace LpcUsb.Transports.Platform;

/// <summary>
/// The USB devices among Windows' device nodes, at one moment. Nodes without parents, as under Wine, give less but no error.
/// </summary>
internal sealed class WindowsDeviceTree
{
    // Far more than USB's seven tiers and the nodes of any driver; it only ends a loop among made-up parents.
    private const int MostLevels = 32;
    private const int RecentMilliseconds = 250;

    private static readonly StringComparer Ids = StringComparer.OrdinalIgnoreCase;

    private static readonly Regex UsbId = new(
        @"^USB\\VID_(?<vendor>[0-9A-F]{4})&PID_(?<product>[0-9A-F]{4})(&MI_(?<interface>[0-9A-F]{2}))?\\(?<instance>.+)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    // In place of a serial number: the parent's depth, a hash of its id, a counter, and the port.
    private static readonly Regex MadeUpInstance = new("^[0-9a-fA-F]+&[0-9a-fA-F]+&[0-9a-fA-F]+&");

    private static volatile WindowsDeviceTree? recent;

    private readonly long readAt = Clock.Now;
    private readonly Dictionary<string, DeviceNode> nodes;
    private readonly ILookup<string?, DeviceNode> children;
    private readonly List<DeviceNode> rootHubs;

    public WindowsDeviceTree(IReadOnlyList<DeviceNode> all)
    {
        nodes = all.GroupBy(node => node.InstanceId, Ids).ToDictionary(same => same.Key, same => same.First(), Ids);
        children = nodes.Values.ToLookup(node => node.ParentId, Ids);
        rootHubs = [.. nodes.Values.Where(IsRootHub).OrderBy(hub => hub.HubOrder)];
        Devices = [.. nodes.Values.Where(IsDevice).Select(Describe)];
    }

    /// <summary>For properties, of which a table reads many at once: as it was since the last listing, at most a moment ago.</summary>
    public static WindowsDeviceTree Recent =>
        recent is { } tree && Clock.MillisecondsSince(tree.readAt) < RecentMilliseconds ? tree : recent = Read();

    /// <summary>Every device but the root hubs.</summary>
    public IReadOnlyList<WindowsUsbDevice> Devices { get; }

    /// <summary>The devices present now. It opens none and sends nothing; on other systems there are none.</summary>
    public static WindowsDeviceTree Read() => new(Os.IsWindows ? SetupApi.ReadUsbNodes() : []);

    public static void ForgetRecent() => recent = null;

    /// <summary>The device that libusb lists so. The bus only breaks a tie, because old versions number the buses otherwise.</summary>
    public WindowsUsbDevice? Find(ushort vendorId, ushort productId, int bus, IReadOnlyList<int> ports)
    {
        var alike = Devices.Where(device => (device.VendorId, device.ProductId) == (vendorId, productId))
            .Where(device => ports.Count > 0 && device.Ports.SequenceEqual(ports)).ToList();
        return alike.Count == 1 ? alike[0] : alike.Find(device => device.Bus == bus);
    }

    /// <summary>The device to which a node belongs, such as a HID collection's.</summary>
    public WindowsUsbDevice? OwnerOf(string instanceId) => Devices.FirstOrDefault(device => device.FunctionOf(instanceId) is not null);

    private static bool IsDevice(DeviceNode node) => UsbId.IsMatch(node.InstanceId) && InterfaceOf(node) is null;

    private static byte? InterfaceOf(DeviceNode node) =>
        UsbId.Match(node.InstanceId).Groups["interface"] is { Success: true } number ? (byte)ParseHex(number) : null;

    private static ushort ParseHex(Group digits) =>
        ushort.Parse(digits.Value, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);

    // In libusb's order of trust, so that both arrive at the same port.
    private static int? PortOf(DeviceNode node) =>
        NumberIn(node.LocationInformation, @"^Port_#([0-9]{1,4})(\.|$)")
        ?? NumberIn(node.LocationPath, @".*#USB\(([0-9]{1,4})\)")
        ?? (node.Address > 0 ? node.Address : null);

    private static int? NumberIn(string? text, string pattern) =>
        Regex.Match(text ?? "", pattern) is { Success: true } match
            ? int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture)
            : null;

    private bool IsDisk(string instanceId) => Ids.Equals(nodes[instanceId].Service, "disk");

    private bool IsRootHub(DeviceNode node) =>
        node.HubOrder is not null && !IsDevice(node) && PortOf(node) is null && Ancestors(node).All(above => above.HubOrder is null);

    private IEnumerable<DeviceNode> Ancestors(DeviceNode node)
    {
        for (var level = 0; level < MostLevels && node.ParentId is { } id && nodes.TryGetValue(id, out var parent); level++)
        {
            yield return node = parent;
        }
    }

    private WindowsUsbDevice Describe(DeviceNode node)
    {
        var id = UsbId.Match(node.InstanceId).Groups;
        var rootHub = Ancestors(node).FirstOrDefault(rootHubs.Contains);
        var hubs = Ancestors(node).TakeWhile(above => above != rootHub).Where(above => above.HubOrder is not null);
        var ports = hubs.Prepend(node).Select(PortOf).Reverse().ToList();
        var interfaces = children[node.InstanceId].Where(child => InterfaceOf(child) is not null).OrderBy(InterfaceOf).ToList();
        var whole = DescribeFunction(node, interfaces);
        var functions = interfaces.ConvertAll(function => DescribeFunction(function, []));
        return new WindowsUsbDevice
        {
            VendorId = ParseHex(id["vendor"]),
            ProductId = ParseHex(id["product"]),
            SerialNumber = MadeUpInstance.IsMatch(id["instance"].Value) ? null : id["instance"].Value,
            Product = node.BusDescription,
            Bus = rootHub is null ? null : rootHubs.IndexOf(rootHub) + 1,
            Ports = rootHub is null || ports.Contains(null) ? [] : [.. ports.OfType<int>()],
            Whole = whole,
            Interfaces = functions,
            Description = node.Description,
            IsDisabled = node.IsDisabled,
            DiskIds = [.. functions.Prepend(whole).SelectMany(function => function.DescendantIds).Where(IsDisk)],
        };
    }

    private WindowsFunction DescribeFunction(DeviceNode node, List<DeviceNode> leftOut)
    {
        // Each node has one parent, so a walk that skips its own start meets none twice.
        var family = new List<DeviceNode> { node };
        for (var i = 0; i < family.Count; i++)
        {
            family.AddRange(children[family[i].InstanceId].Where(child => child != node && !IsDevice(child) && !leftOut.Contains(child)));
        }

        string[] portNames = [.. family.Select(member => member.PortName).OfType<string>()];
        return new(node.InstanceId, InterfaceOf(node), node.Service, portNames, [.. family.Skip(1).Select(member => member.InstanceId)]);
    }
}
