using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Hid;
using LpcUsb.Urbs;

namespace LpcUsb.Inspection;

/// <summary>Every descriptor that a live device gives to standard requests, for a trace or a clone.</summary>
internal sealed class DeviceSnapshot
{
    private const int MostLanguages = 4;

    private readonly List<string> gaps = [];
    private bool hasTimedOut;

    /// <exception cref="UsbException">Not even the device's tree can be read.</exception>
    public DeviceSnapshot(UsbDevice device, CallContext call)
    {
        DescriptorInspector Inspector(ushort? language = null) =>
            new(device, PipePolicy.DefaultTimeoutMilliseconds, call) { ReadsStrings = false, LanguageId = language };

        Tree = Inspector().ReadTree();
        Descriptors.Add(Tree);
        if (Tree.IsMadeUp)
        {
            gaps.Add($"The descriptors of {device.Label} are made up, because the system's driver does not show the device's own.");
        }

        var active = device.Whole.GetConfiguration(call);
        Configuration = active?.Value ?? 0;
        foreach (var setting in active?.FindInterfaces(alternateSetting: 0, @class: UsbClass.Hid) ?? [])
        {
            Try($"The report descriptor of interface {setting.Number}",
                () => Keep(DescriptorCode.HidReport, 0, setting.Number, Inspector().ReadReportDescriptor(setting)), isReported: true);
        }

        // Some firmware hangs when asked for what its version and speed do not promise.
        if (Tree.UsbVersion >= 0x0201)
        {
            Try("The BOS", () => Keep(DescriptorCode.Bos, 0, 0, Inspector().ReadBos()));
        }

        if (device.Speed == UsbSpeed.High
            && Try("The device qualifier", () => Keep(DescriptorCode.DeviceQualifier, 0, 0, Inspector().ReadQualifier())))
        {
            var index = 0;
            Try("An other-speed configuration", () => Inspector().Read(DescriptorKind.OtherSpeedConfiguration, null, null).ToList()
                .ForEach(other => Keep(DescriptorCode.OtherSpeedConfiguration, (byte)index++, 0, other)));
        }

        var indices = DescriptorInspector.StringReferences(Tree).Select(field => (byte)(int)field.Value).ToList();
        var languages = indices.Count > 0 ? ReadString(Inspector(), 0)?.LanguageIds ?? [DescriptorStore.English] : [];
        foreach (var language in languages.Take(MostLanguages))
        {
            indices.ForEach(index => ReadString(Inspector(language), index));
        }
    }

    public DeviceDescriptor Tree { get; }

    public DescriptorStore Descriptors { get; } = new();

    /// <summary>The value of the active configuration.</summary>
    public byte Configuration { get; }

    /// <summary>What the device has but could not be asked for, and why.</summary>
    public IReadOnlyList<string> Gaps => gaps;

    private StringDescriptor? ReadString(DescriptorInspector inspector, byte index)
    {
        StringDescriptor? text = null;
        Try($"String {index}", () =>
        {
            text = (StringDescriptor)inspector.Read(DescriptorKind.String, index, null).First();
            Keep(DescriptorCode.String, index, inspector.LanguageId ?? 0, text);
        });
        return text;
    }

    private void Keep(byte type, byte index, ushort languageOrInterface, object descriptor) =>
        Descriptors.Add(
            DescriptorStore.RequestFor(type, index, languageOrInterface),
            descriptor is ReportDescriptor report ? report.Bytes : ((Descriptor)descriptor).Bytes);

    // A device that has let one request time out is asked no more. Other failures are usual where a driver holds the device, and
    // are a gap only if isReported.
    private bool Try(string what, Action read, bool isReported = false)
    {
        if (hasTimedOut)
        {
            return false;
        }

        try
        {
            read();
            return true;
        }
        catch (UsbException failure) when (failure.Error != UsbError.DeviceGone)
        {
            hasTimedOut = failure.Error == UsbError.Timeout;
            if (failure.Error != UsbError.Stall && (hasTimedOut || isReported))
            {
                gaps.Add($"{what} is left out{(hasTimedOut ? ", and so is all that was still to be read" : "")}. {failure.Message}");
            }

            return false;
        }
    }
}
