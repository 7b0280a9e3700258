namespace LpcUsb.Urbs;

/// <summary>The requests of USB 2.0 chapter 9.</summary>
internal static class StandardRequests
{
    public const byte GetStatus = 0, ClearFeature = 1, SetFeature = 3, SetAddress = 5, GetDescriptor = 6;
    public const byte GetConfiguration = 8, SetConfiguration = 9, GetInterface = 10, SetInterface = 11, SynchFrame = 12;

    public static SetupPacket ForDeviceStatus => new(0x80, GetStatus, 0, 0, 2);

    public static SetupPacket ForActiveConfiguration => new(0x80, GetConfiguration, 0, 0, 1);

    public static SetupPacket ForActiveSetting(byte number) => new(0x81, GetInterface, 0, number, 1);

    /// <summary>The hub request SET_FEATURE(PORT_RESET).</summary>
    public static SetupPacket ForPortReset => new(0x23, SetFeature, 4, 0, 0);

    /// <summary><paramref name="languageOrInterface"/> is wIndex.</summary>
    public static SetupPacket ForDescriptor(RequestRecipient recipient, byte type, byte index, ushort languageOrInterface, ushort length) =>
        new((byte)(0x80 | (int)recipient), GetDescriptor, (ushort)((type << 8) | index), languageOrInterface, length);

    public static SetupPacket ForConfiguration(byte value) => new(0x00, SetConfiguration, value, 0, 0);

    public static SetupPacket ForInterface(byte number, byte alternateSetting) => new(0x01, SetInterface, alternateSetting, number, 0);

    public static SetupPacket ForClearHalt(byte endpoint) => new(0x02, ClearFeature, 0, endpoint, 0);
}
