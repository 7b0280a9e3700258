using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;

namespace LpcUsb.Devices;

/// <summary>
/// A driver's start-up in one step: finds the configuration, builds the interface list, and only if all of it exists, selects.
/// </summary>
internal sealed record ConfigurationChange(byte? Value, byte[]? Interfaces, byte[]? AlternateSettings, PolicyChange Policy, bool Force)
{
    /// <summary>Returns the pipes of the interfaces named, or of all.</summary>
    public IReadOnlyList<UsbPipe> Apply(UsbDevice device, CallContext call)
    {
        Policy.Check();
        var configurator = device.OpenSession(call).Configurator;
        var configuration = Value is { } value
            ? configurator.FindConfiguration(value, call)
            : configurator.GetActiveConfiguration(call)
                ?? configurator.GetDescriptor(call).Configurations.ElementAtOrDefault(0);
        var settings = BuildInterfaceList(device, configuration);
        configurator.SelectConfiguration(configuration?.Value ?? 0, Force && (Value is not null || settings.Count == 0), call);
        settings.ForEach(setting => configurator.SelectInterface(setting.Number, setting.AlternateSetting, Force, call));

        var pipes = configurator.GetPipes(call)
            .Where(pipe => settings.Count == 0 || settings.Exists(setting => setting.Number == pipe.Interface.Number)).ToList();
        pipes.ForEach(pipe => Policy.ApplyTo(pipe.Policy));
        return pipes.ConvertAll(pipe => new UsbPipe(pipe));
    }

    public override string ToString() =>
        $"Select {(Value is null ? "the configuration" : $"configuration {Value}")}"
        + (Interfaces is null ? "" : $", interface {string.Join(", ", Interfaces)}")
        + (AlternateSettings is null ? "" : $", alternate setting {string.Join(", ", AlternateSettings)}");

    private List<InterfaceDescriptor> BuildInterfaceList(UsbDevice device, ConfigurationDescriptor? configuration)
    {
        var settings = AlternateSettings ?? [0];
        if (settings.Length != 1 && settings.Length != Interfaces?.Length)
        {
            throw new UsbException(UsbError.InvalidData, "Give one -AlternateSetting for each -Interface, or one for them all.");
        }

        var all = configuration?.Interfaces ?? [];
        if (Interfaces is not null)
        {
            byte SettingAt(int index) => settings[settings.Length == 1 ? 0 : index];
            return [.. Interfaces.Select((number, index) => Selection.FindSetting(device, all, number, SettingAt(index)))];
        }

        var offering = AlternateSettings is null ? null : all.Where(setting => setting.AlternateSetting == settings[0]).ToList();
        return offering is null or { Count: 1 } ? offering ?? [] : throw new UsbException(UsbError.InvalidData,
            $"{offering.Count} interfaces of {device.Label} have an alternate setting {settings[0]}. "
            + "Name one with -Interface; Get-LpcInterface lists them.");
    }
}
