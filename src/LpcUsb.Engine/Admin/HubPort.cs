using LpcUsb.Devices;

namespace LpcUsb.Admin;

public enum PortPower
{
    Off,
    On,
}

/// <summary>How a hub says that it switches the power of its ports.</summary>
public enum PowerSwitching
{
    /// <summary>The hub could not be asked.</summary>
    Unknown,
    PerPort,

    /// <summary>All ports together.</summary>
    Ganged,
    None,
}

/// <summary>A port of a hub, as it was when it was read. What is null could not be read.</summary>
public sealed class HubPort
{
    internal HubPort()
    {
    }

    /// <summary>The Id that a device in it has. It names the port also while that is empty or off.</summary>
    public string Id { get; internal init; } = "";

    /// <summary>Null for the port of a virtual device.</summary>
    public UsbDevice? Hub { get; internal init; }

    /// <summary>Its number on the hub, from 1.</summary>
    public int Port { get; internal init; }

    public PortPower? Power { get; internal init; }

    public PowerSwitching Switching { get; internal init; }

    public UsbDevice? Device { get; internal init; }

    /// <summary>Whether the hub sees something plugged in, even if that has not enumerated.</summary>
    public bool IsConnected { get; internal init; }

    public bool? IsSuspended { get; internal init; }

    public bool? IsOverCurrent { get; internal init; }

    /// <summary>wPortStatus, as the hub gave it.</summary>
    public ushort? Status { get; internal init; }

    public override string ToString() => Id;
}
