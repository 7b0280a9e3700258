using System.Text.RegularExpressions;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Admin;

/// <summary>A device as a line of the tree of hubs and ports. It stands for the device in any command.</summary>
public sealed class DeviceTreeNode : IOfDevice
{
    private readonly string branch;

    private DeviceTreeNode(UsbDevice device, int depth, string branch, bool isMatch)
    {
        Device = device;
        Depth = depth;
        IsMatch = isMatch;
        this.branch = branch;
    }

    public UsbDevice Device { get; }

    /// <summary>How many hubs are above it.</summary>
    public int Depth { get; }

    public string Id => Device.Id;

    public string VidPid => Device.VidPid;

    public string Name => Device.Name;

    public UsbSpeed Speed => Device.Speed;

    /// <summary>Whether it is known to have a higher speed than it runs at.</summary>
    public bool IsSlow => Device.Entry.FindMaxSpeed() > Speed;

    public string[] Classes => Device.Classes;

    public string[] Drivers => Device.Drivers;

    /// <summary>Its serial ports, disks, hidraw nodes and network interfaces.</summary>
    public string[] Nodes => [.. Device.PortNames, .. Device.Disks, .. Device.Entry.InSystem.ReadOtherNodes()];

    /// <summary>False for a hub that is shown only because a match hangs behind it.</summary>
    internal bool IsMatch { get; }

    DevicePart IOfDevice.Part => Device.Whole;

    /// <summary>Its line, which is safe for a terminal.</summary>
    public override string ToString()
    {
        var speed = IsSlow ? $"{Speed}, SLOW: can do {Device.MaxSpeed}" : Speed == UsbSpeed.Unknown ? "" : $"{Speed}";
        string[] facts =
        [
            Device.IsEnabled ? "" : "BLOCKED", speed, string.Join("+", Classes), string.Join("+", Drivers), string.Join(" ", Nodes),
        ];
        var place = Depth == 0 ? Id : Device.PortPath;
        return SafeText.ForTerminal($"{branch}{place} {VidPid} {Name} [{string.Join(", ", facts.Where(fact => fact != ""))}]");
    }

    /// <summary>These devices with the hubs above them, each hub before its ports and those in order.</summary>
    internal static List<DeviceTreeNode> Arrange(IEnumerable<UsbDevice> devices)
    {
        var matches = new HashSet<UsbDevice>(devices);
        var children = matches.SelectMany(device => Topology.HubsAbove(device).Prepend(device)).Distinct()
            .OrderBy(device => Regex.Replace(device.Id, "[0-9]+", number => number.Value.PadLeft(5, '0')), StringComparer.Ordinal)
            .ToLookup(device => device.Parent);
        var nodes = new List<DeviceTreeNode>();
        void Add(UsbDevice device, int depth, string branch, string stem)
        {
            nodes.Add(new(device, depth, branch, matches.Contains(device)));
            var last = children[device].LastOrDefault();
            foreach (var child in children[device])
            {
                Add(child, depth + 1, stem + (child == last ? "`- " : "|- "), stem + (child == last ? "   " : "|  "));
            }
        }

        foreach (var root in children[null])
        {
            Add(root, 0, "", "");
        }

        return nodes;
    }
}
