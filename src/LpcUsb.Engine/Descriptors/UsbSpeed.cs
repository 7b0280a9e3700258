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

    /// <summary>
    /// The speed of which a device descriptor, a device qualifier or a BOS proves its device capable; Unknown if it proves none.
    /// </summary>
    public static UsbSpeed ProvedBy(byte[]? descriptor) => descriptor switch
    {
        // Devices of any speed say 2.00. Only a hub must then be able to run at high speed.
        [_, DescriptorCode.Device, _, >= 3, ..] => UsbSpeed.Super,
        [_, DescriptorCode.Device, _, 2, UsbClass.Hub, ..] => UsbSpeed.High,
        [_, DescriptorCode.DeviceQualifier, ..] => UsbSpeed.High,
        [_, DescriptorCode.Bos, ..] when DeviceCapabilities.Find(descriptor, DeviceCapabilities.SuperSpeedPlus) is not null =>
            UsbSpeed.SuperPlus,
        [_, DescriptorCode.Bos, ..] when DeviceCapabilities.Find(descriptor, DeviceCapabilities.SuperSpeed) is not null => UsbSpeed.Super,
        _ => UsbSpeed.Unknown,
    };
}
