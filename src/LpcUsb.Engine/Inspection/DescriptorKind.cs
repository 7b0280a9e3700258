using System.Diagnostics.CodeAnalysis;

namespace LpcUsb.Devices;

/// <summary>The descriptors that can be asked for by name.</summary>
public enum DescriptorKind
{
    Device,
    Configuration,

    [SuppressMessage("Naming", "CA1720", Justification = "It is the descriptor's name in the specification.")]
    String,
    DeviceQualifier,
    OtherSpeedConfiguration,
    Bos,
    Hid,
    HidReport,
    Hub,
    MicrosoftOs10,
    MicrosoftOs20,
}
