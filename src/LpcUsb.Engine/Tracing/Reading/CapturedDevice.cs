using LpcUsb.Descriptors;

namespace LpcUsb.Tracing;

/// <summary>What a capture has shown of a device so far. It never changes, so each record keeps what was true at its time.</summary>
internal sealed record CapturedDevice
{
    public static CapturedDevice Unknown { get; } = new();

    public DeviceIdentity? Identity { get; init; }

    /// <summary>It has been asked about a port.</summary>
    public bool HasPorts { get; init; }

    public bool IsHub => HasPorts || Identity?.Class == UsbClass.Hub;

    /// <summary>By bConfigurationValue.</summary>
    public IReadOnlyDictionary<byte, CapturedConfiguration> Configurations { get; init; } = new Dictionary<byte, CapturedConfiguration>();

    /// <summary>The configuration that was selected, or until one is, the first that was read.</summary>
    public byte Selected { get; init; }

    public IReadOnlyDictionary<byte, byte> AlternateSettings { get; init; } = new Dictionary<byte, byte>();

    /// <summary>By interface.</summary>
    public IReadOnlyDictionary<byte, byte[]> ReportDescriptors { get; init; } = new Dictionary<byte, byte[]>();

    private CapturedConfiguration? Configuration => Configurations.TryGetValue(Selected, out var known) ? known : null;

    public static IReadOnlyDictionary<byte, T> With<T>(IReadOnlyDictionary<byte, T> known, byte key, T value)
    {
        var copy = known.ToDictionary(pair => pair.Key, pair => pair.Value);
        copy[key] = value;
        return copy;
    }

    public InterfaceDescriptor? FindInterface(byte number) => Configuration?.Interfaces[number].FirstOrDefault();

    /// <summary>In its interface's selected setting, or else in the first that has it.</summary>
    public (InterfaceDescriptor Interface, EndpointDescriptor Endpoint)? FindEndpoint(byte address)
    {
        (InterfaceDescriptor, EndpointDescriptor)? first = null;
        foreach (var found in Configuration?.Endpoints[address] ?? [])
        {
            var selected = AlternateSettings.TryGetValue(found.Interface.Number, out var setting) ? setting : 0;
            if (found.Interface.AlternateSetting == selected)
            {
                return found;
            }

            first ??= found;
        }

        return first;
    }
}

/// <summary>A configuration, ready for the look-up that each packet needs.</summary>
internal sealed class CapturedConfiguration(ConfigurationDescriptor configuration)
{
    // More settings than this share no endpoint in any real device.
    private const int MostSettings = 32;

    public ILookup<byte, InterfaceDescriptor> Interfaces { get; } = configuration.Interfaces.ToLookup(setting => setting.Number);

    public ILookup<byte, (InterfaceDescriptor Interface, EndpointDescriptor Endpoint)> Endpoints { get; } = configuration.Interfaces
        .SelectMany(setting => setting.Endpoints.Select(endpoint => (setting, endpoint)))
        .GroupBy(found => found.endpoint.Address)
        .SelectMany(same => same.Take(MostSettings))
        .ToLookup(found => found.endpoint.Address);
}
