using System.ComponentModel;
using LpcUsb.Admin;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that acts on hub ports, which are named by their hub and number or by what is in them.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class HubPortCmdlet : LpcCmdlet
{
    private protected HubPortCmdlet()
    {
    }

    /// <summary>Only these ports of the hub, counted from 1.</summary>
    [Parameter(Position = 1)]
    [Alias("Number")]
    [ValidateNotNullOrEmpty]
    [ValidateRange(1, byte.MaxValue)]
    public int[] Port { get; set; } = [];

    private protected void ForEachGroup(PSObject[] given, Action<PortGroup> action)
    {
        foreach (var value in given)
        {
            Attempt(value.BaseObject, () => action(Find(value)));
        }
    }

    private static UsbException IsPortAlready(string? id) =>
        new(UsbError.InvalidData, $"{id} is a port already. Leave -Port out, or give the hub.");

    private PortGroup Find(PSObject value)
    {
        if (value.BaseObject is HubPort port)
        {
            return Port.Length == 0 ? PortChoice.Of(port, Call) : throw IsPortAlready(port.Id);
        }

        // The copy that a job or a file makes of a port means that port, even if a hub is in it.
        var isCopy = value.BaseObject is PSCustomObject && value.Properties[nameof(HubPort.Switching)] is not null;
        if (isCopy && PortChoice.At(value.GetText(nameof(HubPort.Id)), Call) is { } copied)
        {
            return Port.Length == 0 ? copied : throw IsPortAlready(value.GetText(nameof(HubPort.Id)));
        }

        try
        {
            return PortChoice.Of(DeviceArgument.Resolve(value, Call), Port, Call);
        }
        catch (UsbException failure) when (failure.Error is UsbError.DeviceNotFound or UsbError.LibusbNotFound or UsbError.NotSupported
            && Port.Length == 0 && DeviceArgument.AsDevice(value) is null)
        {
            return PortChoice.Named(DeviceArgument.AsText(value), Call) ?? throw failure.Adding("Get-LpcHubPort lists each port's Id.");
        }
    }
}
