using System.ComponentModel;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Queries;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that acts on each virtual device it is given, plugged in or not.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class VirtualDeviceCmdlet : LpcCmdlet
{
    private protected VirtualDeviceCmdlet()
    {
    }

    /// <summary>A device from New-LpcVirtualDevice, or its VID:PID, serial number or Id. Text must match exactly one device.</summary>
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    public virtual PSObject[] Device { get; set; } = [];

    /// <summary>The device in hand, narrowed to the interface or endpoint that it was given as.</summary>
    private protected DevicePart Given { get; private set; } = null!;

    private protected override void Process()
    {
        foreach (var given in Device)
        {
            Attempt(given.BaseObject, () =>
            {
                Given = Resolve(given);
                Process(Given.Device, UsbHost.VirtualDeviceOf(Given.Device));
            });
        }
    }

    private protected abstract void Process(UsbDevice device, VirtualDevice twin);

    private protected DevicePart Resolve(PSObject given) => DevicePart.Of(given.BaseObject) ?? new(Find(DeviceArgument.AsText(given)));

    /// <summary>
    /// The endpoints of the part that was given, a transfer's with its partner; null for a whole device. An interface without any
    /// has endpoint 0.
    /// </summary>
    private protected byte[]? EndpointsGiven(VirtualDevice twin)
    {
        var settings = twin.State.Descriptor.Configurations.SelectMany(configuration => configuration.Interfaces).Where(Given.Holds);
        var endpoints =
            from setting in settings
            from endpoint in setting.Endpoints
            where (Given.Endpoint ?? endpoint.Address) == endpoint.Address
            from each in Given.IsTraffic ? [endpoint, .. setting.PartnersOf(endpoint)] : new[] { endpoint }
            select each.Address;
        return Given is { Interface: null, Endpoint: null } ? null : [.. endpoints.Distinct().DefaultIfEmpty()];
    }

    private UsbDevice Find(string text)
    {
        var query = new DeviceQuery { Text = text };
        var matches = query.Filter(VirtualDevices.All, Call);

        // Of those that take turns in one port, it means the one that is there.
        var candidates = matches.Where(device => device.IsPresent || !matches.Any(other => other.IsPresent && other.Id == device.Id));
        return matches.Count > 0 ? query.Single([.. candidates]) : UsbHost.Resolve(text, Call);
    }
}
