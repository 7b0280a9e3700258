using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>The state that USB 2.0 chapter 9 gives every device, and the standard requests that read and change it.</summary>
internal sealed class StandardDevice
{
    private const ushort RemoteWakeupFeature = 1;

    private readonly Dictionary<byte, byte> alternateSettings = [];
    private readonly HashSet<byte> halted = [];
    private readonly DescriptorStore others;
    private bool mayWakeHost;

    /// <summary><paramref name="others"/> holds the descriptors beyond the tree. A string there goes before a name.</summary>
    public StandardDevice(DeviceDescriptor descriptor, DeviceNames names, DescriptorStore? others = null)
    {
        Descriptor = descriptor;
        Names = names;
        this.others = others ?? new();
        Restart();
    }

    public DeviceDescriptor Descriptor { get; }

    public DeviceNames Names { get; }

    public ConfigurationDescriptor? Configuration { get; private set; }

    public IEnumerable<InterfaceDescriptor> ActiveInterfaces =>
        Configuration?.Interfaces.Where(setting => setting.AlternateSetting == AlternateSettingOf(setting.Number)) ?? [];

    /// <summary>An unconfigured device is powered as its first configuration says.</summary>
    private ConfigurationDescriptor? Powered => Configuration ?? Descriptor.Configurations.ElementAtOrDefault(0);

    public EndpointDescriptor? FindEndpoint(byte address) =>
        ActiveInterfaces.SelectMany(setting => setting.Endpoints).FirstOrDefault(endpoint => endpoint.Address == address);

    public bool IsHalted(byte endpoint) => halted.Contains(endpoint);

    public void SetHalt(byte endpoint, bool halt) => _ = halt ? halted.Add(endpoint) : halted.Remove(endpoint);

    public void ClearHalts() => halted.Clear();

    /// <summary>As a system leaves a device that it has just enumerated: in its first configuration.</summary>
    public void Restart()
    {
        Configuration = Descriptor.Configurations.Count > 0 ? Descriptor.Configurations[0] : null;
        Reset();
    }

    /// <summary>As a system leaves a device after a bus reset: in the configuration it had.</summary>
    public void Reset()
    {
        Configure(Configuration);
        mayWakeHost = false;
    }

    /// <summary>The reply, or null to stall.</summary>
    public byte[]? Answer(SetupPacket setup)
    {
        var target = (byte)setup.Index;
        var isInterface = ActiveInterfaces.Any(setting => setting.Number == target);
        var isEndpoint = (target & 0x7F) == 0 || FindEndpoint(target) is not null;
        switch (setup.RequestTypeByte, setup.Request)
        {
            case (0x80, StandardRequests.GetDescriptor):
                return FindDescriptor(setup);
            case (0x81, StandardRequests.GetDescriptor) when isInterface:
                return others.Find(setup) ?? (setup.Value == DescriptorCode.Functional << 8 ? HidDescriptorOf(target) : null);
            case (0x80, StandardRequests.GetConfiguration):
                return [Configuration?.Value ?? 0];
            case (0x81, StandardRequests.GetInterface) when isInterface:
                return [AlternateSettingOf(target)];
            case (0x80, StandardRequests.GetStatus):
                return [(byte)((Powered is { SelfPowered: true } ? 1 : 0) | (mayWakeHost ? 2 : 0)), 0];
            case (0x00, StandardRequests.ClearFeature or StandardRequests.SetFeature)
                when setup.Value == RemoteWakeupFeature && Powered is { RemoteWakeup: true }:
                mayWakeHost = setup.Request == StandardRequests.SetFeature;
                return [];
            case (0x81, StandardRequests.GetStatus) when isInterface:
                return [0, 0];
            case (0x82, StandardRequests.GetStatus) when isEndpoint:
                return [(byte)(IsHalted(target) ? 1 : 0), 0];
            case (0x02, StandardRequests.ClearFeature or StandardRequests.SetFeature) when isEndpoint && setup.Value == 0:
                SetHalt(target, setup.Request == StandardRequests.SetFeature);
                return [];
            case (0x00, StandardRequests.SetConfiguration)
                when setup.Value == 0 || Descriptor.Configurations.Any(known => known.Value == setup.Value):
                Configure(Descriptor.Configurations.FirstOrDefault(known => known.Value == setup.Value));
                return [];
            case (0x01, StandardRequests.SetInterface)
                when Configuration?.FindInterfaces(target, setup.Value).FirstOrDefault() is { } setting:
                alternateSettings[target] = setting.AlternateSetting;
                halted.ExceptWith(setting.Endpoints.Select(endpoint => endpoint.Address));
                return [];
            default:
                return null;
        }
    }

    /// <summary>A system returns an interface to its first setting when its holder lets go.</summary>
    public void ReleaseInterface(byte number) => alternateSettings.Remove(number);

    private byte AlternateSettingOf(byte number) => alternateSettings.TryGetValue(number, out var setting) ? setting : (byte)0;

    private byte[]? HidDescriptorOf(byte number) => ActiveInterfaces.First(setting => setting.Number == number).Hid?.Bytes;

    private string? NameAt(byte index) =>
        index == Descriptor.ManufacturerIndex ? Names.Manufacturer
        : index == Descriptor.ProductIndex ? Names.Product
        : index == Descriptor.SerialNumberIndex ? Names.SerialNumber
        : null;

    private void Configure(ConfigurationDescriptor? configuration)
    {
        Configuration = configuration;
        alternateSettings.Clear();
        halted.Clear();
    }

    private byte[]? FindDescriptor(SetupPacket setup) => ((byte)(setup.Value >> 8), (byte)setup.Value) switch
    {
        (DescriptorCode.Device, _) => Descriptor.Bytes,
        (DescriptorCode.Configuration, var index) => Descriptor.Configurations.ElementAtOrDefault(index)?.Bytes,
        _ when others.Find(setup) is { } stored => stored,
        (DescriptorCode.String, 0) => DescriptorStore.EnglishOnly,
        (DescriptorCode.String, var index) when NameAt(index) is { } name => DescriptorStore.EncodeString(name),
        _ => null,
    };
}
