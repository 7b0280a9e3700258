namespace LpcUsb.Descriptors;

/// <summary>A DFU interface with its settings, and what its functional descriptor says (DFU 1.1 section 4.1.3).</summary>
internal sealed class DfuFunction
{
    public const byte SubClass = 1, BootLoaderProtocol = 2;
    public const ushort DfuSeVersion = 0x011A;

    private const int ShortestDescriptor = 7;

    private DfuFunction(ConfigurationDescriptor configuration, byte number)
    {
        Number = number;
        Settings = [.. configuration.Interfaces.Where(setting => setting.Number == number).OrderBy(setting => setting.AlternateSetting)];

        // Firmware puts it after the first setting, after the last, or before them all.
        Functional = Settings.SelectMany(setting => setting.Children).Concat(configuration.Children)
            .FirstOrDefault(child => child.ByteAt(1) == DescriptorCode.Functional && child.ByteCount >= ShortestDescriptor);
    }

    public byte Number { get; }

    public IReadOnlyList<InterfaceDescriptor> Settings { get; }

    public Descriptor? Functional { get; }

    /// <summary>DFU 1.0 has no protocol for this, so there only the device's state tells.</summary>
    public bool DeclaresBootLoader => Settings[0].Protocol == BootLoaderProtocol;

    public bool CanDownload => HasAttribute(0);

    public bool CanUpload => HasAttribute(1);

    /// <summary>Whether it still answers when it has taken a whole image.</summary>
    public bool IsManifestationTolerant => HasAttribute(2);

    /// <summary>Whether it leaves the bus by itself, and needs no reset.</summary>
    public bool WillDetach => HasAttribute(3);

    public ushort DetachMilliseconds => Functional?.WordAt(3) ?? 0;

    public ushort TransferSize => Functional?.WordAt(5) ?? 0;

    public bool IsDfuSe => Functional?.WordAt(7) == DfuSeVersion;

    public static bool IsDfu(InterfaceDescriptor setting) => setting is { Class: UsbClass.Application, SubClass: SubClass };

    public static List<DfuFunction> AllIn(ConfigurationDescriptor? configuration) =>
    [
        .. (configuration?.Interfaces ?? []).Where(IsDfu).Select(setting => setting.Number).Distinct()
            .Select(number => new DfuFunction(configuration!, number)),
    ];

    private bool HasAttribute(int bit) => ((Functional?.ByteAt(2) ?? 0) & (1 << bit)) != 0;
}
