using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Hid;

namespace LpcUsb.Devices;

/// <summary>A device, or the part of one that an object stands for. What is null narrows nothing.</summary>
internal sealed record DevicePart(UsbDevice Device)
{
    // Descriptors know nothing of devices, so where each was read is noted beside it.
    private static readonly ConditionalWeakTable<object, DevicePart> Origins = new();

    public byte? Configuration { get; init; }

    public byte? Interface { get; init; }

    public byte? AlternateSetting { get; init; }

    public byte? Endpoint { get; init; }

    /// <summary>The data interface of the serial port that it was named by. That only chooses among pipes and ports.</summary>
    public byte? Port { get; init; }

    /// <summary>The object to give back to a user, which still stands for the port.</summary>
    public UsbDevice Handle => Port is { } number ? new UsbDevice(Device, number) : Device;

    /// <summary>It is a transfer, whose endpoint stands for both directions: a write leads to the pipe of its reply.</summary>
    public bool IsTraffic { get; init; }

    /// <summary>Null for anything that does not belong to a live device.</summary>
    public static DevicePart? Of(object? value) => value switch
    {
        UsbDevice device => device.Whole,
        IOfDevice owned => owned.Part,
        DeviceEventArgs change => new(change.Device),
        UsbPipe pipe => new(pipe.Device) { Interface = pipe.Interface, Endpoint = pipe.Endpoint },
        Transfer transfer => OfTraffic(transfer.Device, transfer.Endpoint),
        ReceivedReport report => new(report.Device) { Interface = report.Interface },
        UrbRequest { Device: { } device } urb => OfTraffic(device, urb.Endpoint),
        Descriptor or ReportDescriptor when Origins.TryGetValue(value, out var origin) => origin,
        _ => null,
    };

    public static DevicePart OfTraffic(UsbDevice device, byte endpoint) =>
        new(device) { Endpoint = (endpoint & 0x0F) == 0 ? null : endpoint, IsTraffic = true };

    /// <summary>Notes that a descriptor, with all beneath it, was read from this part; and whether it is made up.</summary>
    public T Adopt<T>(T descriptor)
        where T : class
    {
        var part = descriptor switch
        {
            ConfigurationDescriptor configuration => this with { Configuration = configuration.Value },
            InterfaceDescriptor setting => this with { Interface = setting.Number, AlternateSetting = setting.AlternateSetting },
            EndpointDescriptor endpoint => this with { Endpoint = endpoint.Address },
            ReportDescriptor reports => this with { Interface = reports.Interface },
            _ => this,
        };
        Origins.GetValue(descriptor, _ => part);
        (descriptor as Descriptor)?.IsMadeUp = Device.Entry.Capabilities.HasMadeUpDescriptors && descriptor is not StringDescriptor;
        (descriptor as ReportDescriptor)?.IsMadeUp = part.Interface is { } number
            && Device.Session?.Connection.HolderOf(number) is { IsReportDescriptorMadeUp: true };
        foreach (var child in (descriptor as Descriptor)?.Children ?? [])
        {
            part.Adopt(child);
        }

        return descriptor;
    }

    public bool Holds(InterfaceDescriptor setting) =>
        (Interface ?? setting.Number) == setting.Number
        && (AlternateSetting ?? setting.AlternateSetting) == setting.AlternateSetting
        && (Endpoint is null || setting.Endpoints.Any(endpoint => endpoint.Address == Endpoint));

    /// <summary>The active pipes of the part; none if its setting is not active.</summary>
    public IEnumerable<Pipe> FindPipes(CallContext call)
    {
        var configurator = Device.OpenSession(call).Configurator;
        return Configuration is not null && Configuration != configurator.GetActiveConfiguration(call)?.Value
            ? []
            : configurator.GetPipes(call).Where(pipe => Holds(pipe.Interface) && (Endpoint ?? pipe.Address) == pipe.Address);
    }

    public static string ExplainUnconfigured(UsbDevice device) =>
        $"{device.Label} is not configured, so it has no pipes. Select a configuration with Set-LpcConfiguration.";

    /// <summary>Why the device has no pipes at all; null if it has some.</summary>
    public string? ExplainNoPipes(CallContext call)
    {
        if (this.GetConfiguration(call) is null)
        {
            return ExplainUnconfigured(Device);
        }

        return Device.Whole.FindPipes(call).Any() ? null
            : $"{Device.Label} has only endpoint 0 in its active settings. Get-LpcInterface shows the other settings.";
    }

    /// <summary>The number of the part's interface, also where only its endpoint is known.</summary>
    public byte? FindInterface(CallContext call) =>
        Interface ?? (Endpoint is { } address ? Device.OpenSession(call).FindPipe(address, call).Interface.Number : null);
}

/// <summary>An object of a layer above that stands for a part of a device.</summary>
internal interface IOfDevice
{
    DevicePart Part { get; }
}
