using System.Collections.Concurrent;
using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>
/// An open device's active configuration, the setting of each interface, and the pipes that follow. A change makes a new one.
/// </summary>
internal sealed class Selection
{
    private readonly DeviceSession session;

    private Selection(DeviceSession session, DeviceDescriptor device, ConfigurationDescriptor? configuration)
    {
        this.session = session;
        Device = device;
        Configuration = configuration;
    }

    public DeviceDescriptor Device { get; }

    /// <summary>Null while the device is unconfigured.</summary>
    public ConfigurationDescriptor? Configuration { get; }

    public IReadOnlyList<InterfaceDescriptor> Interfaces { get; private init; } = [];

    public IReadOnlyList<Pipe> Pipes { get; private init; } = [];

    /// <summary>The pipes that callers' choices have led to.</summary>
    public ConcurrentDictionary<PipeChoice, (Pipe, Pipe?)> Chosen { get; } = new();

    /// <summary>Asks the device for its descriptors and its configuration.</summary>
    public static Selection Read(DeviceSession session, CallContext call)
    {
        var device = new DescriptorReader(session, call).ReadTree();

        // Some firmware does not implement GET_CONFIGURATION, or answers it with junk.
        var value = session.Control.AskForByte(StandardRequests.ForActiveConfiguration, call);
        if (value > 0 && !device.Configurations.Any(known => known.Value == value))
        {
            call.Warn($"{session.Device.Label} says that it is in configuration {value}, which it does not have, "
                + "so the system's word is taken. Test-LpcDevice says how to correct the firmware.");
            value = null;
        }

        value ??= session.Entry.ReadCachedConfiguration();
        return Of(session, device, device.Configurations.FirstOrDefault(known => (value ?? known.Value) == known.Value), call);
    }

    /// <summary>With each interface in its first setting, and new pipes.</summary>
    public static Selection Of(DeviceSession session, DeviceDescriptor device, ConfigurationDescriptor? configuration, CallContext call)
    {
        var interfaces = configuration is null ? [] : FirstSettings(configuration);
        return new(session, device, configuration)
        {
            Interfaces = interfaces,
            Pipes = [.. interfaces.SelectMany(setting => PipeFactory.PipesOf(session, setting, call))],
        };
    }

    public static List<InterfaceDescriptor> FirstSettings(ConfigurationDescriptor configuration) =>
    [
        .. configuration.Interfaces.GroupBy(setting => setting.Number)
            .Select(settings => settings.OrderBy(setting => setting.AlternateSetting).First()),
    ];

    /// <summary>With no alternate setting named, the interface's first among <paramref name="settings"/>.</summary>
    public static InterfaceDescriptor FindSetting(
        UsbDevice device, IEnumerable<InterfaceDescriptor> settings, byte number, byte? alternateSetting)
    {
        var own = settings.Where(setting => setting.Number == number).ToList();
        if (own.Count == 0)
        {
            throw new UsbException(UsbError.InvalidData,
                $"This configuration of {device.Label} has no interface {number}. Get-LpcInterface lists the interfaces there are.");
        }

        return own.Find(setting => (alternateSetting ?? setting.AlternateSetting) == setting.AlternateSetting)
            ?? throw new UsbException(UsbError.InvalidData, $"Interface {number} of {device.Label} has no alternate setting "
                + $"{alternateSetting}. Choose from: {string.Join(", ", own.Select(setting => setting.AlternateSetting))}.");
    }

    public InterfaceDescriptor SettingOf(byte number) => FindSetting(session.Device, Interfaces, number, null);

    public IEnumerable<Pipe> PipesOf(byte number) => Pipes.Where(pipe => pipe.Interface.Number == number);

    /// <summary>With one interface in this setting. That one gets new pipes, and the others keep theirs.</summary>
    public Selection With(InterfaceDescriptor wanted, CallContext call)
    {
        var interfaces = Interfaces.Select(setting => setting.Number == wanted.Number ? wanted : setting).ToList();
        var pipes = interfaces.SelectMany(setting =>
            setting == wanted ? PipeFactory.PipesOf(session, setting, call) : PipesOf(setting.Number));
        return new(session, Device, Configuration) { Interfaces = interfaces, Pipes = [.. pipes] };
    }
}
