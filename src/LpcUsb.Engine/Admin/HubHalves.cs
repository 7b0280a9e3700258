using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Admin;

/// <summary>
/// A USB 3 hub is two devices, one for each speed, and a socket has power while either has it switched on. This finds the other.
/// </summary>
internal static class HubHalves
{
    /// <summary>The same sockets on the other half; none for a hub that has no other.</summary>
    public static List<(Hub Hub, int Port)> OthersOf(Hub hub, IReadOnlyList<int> ports, CallContext call)
    {
        var peers = ports.Select(hub.FindPeer).OfType<(UsbDevice Hub, int Port)>().ToList();
        if (peers.Count > 0)
        {
            var hubs = peers.Select(peer => peer.Hub).Distinct().ToDictionary(device => device, device => new Hub(device, call));
            return peers.ConvertAll(peer => (hubs[peer.Hub], peer.Port));
        }

        if (FindByContainer(hub, call) is { } twin)
        {
            return [.. ports.Where(port => port <= twin.PortCount).Select(port => (twin, port))];
        }

        if (hub.IsSuperSpeed && hub.Device.Parent is not null)
        {
            call.Warn($"The USB 2 half of {hub.Device.Label} was not found, so its ports may keep their power. "
                + "Find it with Get-LpcDevice -Tree, and switch the same ports there.");
        }

        return [];
    }

    // Both halves have one container id. Cheap hubs of one model share theirs, so then the ports that lead to them decide.
    private static Hub? FindByContainer(Hub hub, CallContext call)
    {
        static string PortsOf(UsbDevice device) => device.PortPath.Substring(device.PortPath.IndexOf('-') + 1);

        var device = hub.Device;
        var others = device.List.Present.Where(other => other.Entry.IsHub() && other.VendorId == device.VendorId
            && (other.Entry.ListedDescriptor?.UsbVersion >= 0x0300) != hub.IsSuperSpeed).ToList();
        if (others.Count == 0 || ReadContainerId(device, call) is not { } id)
        {
            return null;
        }

        var same = others.FindAll(other => ReadContainerId(other, call)?.SequenceEqual(id) is true);
        var twins = same.Count == 1 ? same : same.FindAll(other => PortsOf(other) == PortsOf(device));
        return twins is [var twin] ? new Hub(twin, call) : null;
    }

    private static byte[]? ReadContainerId(UsbDevice hub, CallContext call)
    {
        // Only from 2.01 on has a device a BOS.
        if (hub.Entry.ListedDescriptor is not { UsbVersion: > 0x0200 })
        {
            return null;
        }

        try
        {
            byte[] ReadBos(DeviceSession session) => new DescriptorReader(session, call).Read(DescriptorCode.Bos, 0, byte.MaxValue);

            return DeviceCapabilities.Find(hub.Lifecycle.UseBriefly(ReadBos, call), DeviceCapabilities.ContainerId);
        }
        catch (UsbException)
        {
            // One that cannot be asked cannot be switched either.
            return null;
        }
    }
}
