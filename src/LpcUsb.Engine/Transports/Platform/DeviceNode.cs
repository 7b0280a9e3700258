namespace LpcUsb.Transports.Platform;

/// <summary>One line of Windows' Device Manager, as SetupAPI gives it. A property that the node lacks is null.</summary>
/// <param name="InstanceId">Such as USB\VID_1209&amp;PID_0001\B0001. Windows compares these without regard to case.</param>
internal sealed record DeviceNode(string InstanceId)
{
    public string? ParentId { get; init; }

    /// <summary>The function driver, such as WinUSB, HidUsb, usbser, or usbccgp for a composite device.</summary>
    public string? Service { get; init; }

    /// <summary>The device's own product string, which Windows read when it enumerated.</summary>
    public string? BusDescription { get; init; }

    /// <summary>What Device Manager shows, which comes from the driver.</summary>
    public string? Description { get; init; }

    public bool IsDisabled { get; init; }

    /// <summary>Such as Port_#0002.Hub_#0001.</summary>
    public string? LocationInformation { get; init; }

    /// <summary>Such as PCIROOT(0)#PCI(1400)#USBROOT(0)#USB(2)#USB(4).</summary>
    public string? LocationPath { get; init; }

    /// <summary>Under Microsoft's hub drivers, the port.</summary>
    public int? Address { get; init; }

    /// <summary>Such as COM3.</summary>
    public string? PortName { get; init; }

    /// <summary>For a hub, its place in the order in which Windows lists the hubs.</summary>
    public int? HubOrder { get; init; }
}
