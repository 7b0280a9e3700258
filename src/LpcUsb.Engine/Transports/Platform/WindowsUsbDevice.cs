namespace LpcUsb.Transports.Platform;

/// <summary>
/// A USB device as Windows knows it, whether or not it has a driver. Its text is the device's, and untrusted.
/// It has no manufacturer: the one that Windows keeps is that of the driver's INF file.
/// </summary>
internal sealed class WindowsUsbDevice
{
    public required ushort VendorId { get; init; }

    public required ushort ProductId { get; init; }

    /// <summary>As the instance id gives it. Null if the device has none, or one that Windows refused or saw twice.</summary>
    public required string? SerialNumber { get; init; }

    public required string? Product { get; init; }

    /// <inheritdoc cref="DeviceNode.Description"/>
    public string? Description { get; init; }

    public bool IsDisabled { get; init; }

    /// <summary>The instance ids of the disks that its drivers made.</summary>
    public IReadOnlyList<string> DiskIds { get; init; } = [];

    /// <summary>The number that libusb gives the root hub above it; null where the tree does not lead to one.</summary>
    public required int? Bus { get; init; }

    /// <summary>The hub ports that lead to it, the root hub's first; empty where they are unknown.</summary>
    public required IReadOnlyList<int> Ports { get; init; }

    /// <summary>The device's own node, with all that lies beneath it but for its <see cref="Interfaces"/>.</summary>
    public required WindowsFunction Whole { get; init; }

    /// <summary>The functions of a composite device, by their first interface. Any other device has none.</summary>
    public required IReadOnlyList<WindowsFunction> Interfaces { get; init; }

    public string InstanceId => Whole.InstanceId;

    /// <summary>Spelled as for the same device under libusb, such as 1-2.4; null where that is unknown.</summary>
    public string? PortPath => Bus is null || Ports.Count == 0 ? null : $"{Bus}-{string.Join(".", Ports)}";

    /// <summary>The drivers of the interfaces, without the parent driver that only splits a composite device.</summary>
    public string[] Drivers =>
        [.. (Interfaces.Count > 0 ? Interfaces : [Whole]).Select(function => function.Service).OfType<string>().Distinct()];

    public string[] PortNames => [.. Interfaces.Prepend(Whole).SelectMany(function => function.PortNames)];

    /// <summary>The function to which a node belongs, such as a HID collection's; null for a node of another device.</summary>
    public WindowsFunction? FunctionOf(string instanceId) => Interfaces.Prepend(Whole).FirstOrDefault(function =>
        function.DescendantIds.Prepend(function.InstanceId).Contains(instanceId, StringComparer.OrdinalIgnoreCase));
}

/// <summary>A node to which Windows binds a driver: a whole device, or a function of a composite one.</summary>
/// <param name="InstanceId">The node's.</param>
/// <param name="Interface">The function's first interface; null for a whole device.</param>
/// <param name="Service">The driver; null if there is none.</param>
/// <param name="PortNames">The COM ports of the node and of its descendants.</param>
/// <param name="DescendantIds">What its driver made, such as HID collections. A hub's devices are not among them.</param>
internal sealed record WindowsFunction(
    string InstanceId, byte? Interface, string? Service, IReadOnlyList<string> PortNames, IReadOnlyList<string> DescendantIds);
