namespace LpcUsb.Descriptors;

public enum UsbSpeed
{
    Unknown,
    Low,
    Full,
    High,
    Super,
    SuperPlus,
}

internal static class UsbSpeeds
{
    /// <summary>Reads the attribute "speed" of a device in Linux's sysfs, which is in Mbit/s.</summary>
    public static UsbSpeed FromSysfs(string? text) => text switch
    {
        "1.5" => UsbSpeed.Low,
        "12" => UsbSpeed.Full,
        "480" => UsbSpeed.High,
        "5000" => UsbSpeed.Super,
        "10000" or "20000" => UsbSpeed.SuperPlus,
        _ => UsbSpeed.Unknown,
    };
}
