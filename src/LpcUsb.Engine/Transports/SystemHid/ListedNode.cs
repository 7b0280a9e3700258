using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>A node of Windows or macOS, with what it tells of its device.</summary>
internal abstract class ListedNode : HidNode
{
    /// <summary>Null for a device that is not on USB.</summary>
    public required HidPlace? Place { get; init; }

    public abstract HidIdentity Identity { get; }

    public abstract DeviceNames Names { get; }

    /// <summary>Whether the system now describes another device at this node's path. Nothing is sent to the device.</summary>
    public virtual bool IsOutdated() => false;
}

/// <summary><paramref name="Version"/> is bcdDevice.</summary>
internal readonly record struct HidIdentity(ushort VendorId, ushort ProductId, ushort Version);
