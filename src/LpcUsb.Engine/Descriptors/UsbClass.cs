namespace LpcUsb.Descriptors;

/// <summary>The USB-IF's class codes and their names.</summary>
internal static class UsbClass
{
    public const byte Audio = 0x01;
    public const byte Communications = 0x02;
    public const byte Hid = 0x03;
    public const byte StillImage = 0x06;
    public const byte Printer = 0x07;
    public const byte MassStorage = 0x08;
    public const byte Hub = 0x09;
    public const byte CdcData = 0x0A;
    public const byte SmartCard = 0x0B;
    public const byte Video = 0x0E;
    public const byte Wireless = 0xE0;
    public const byte Miscellaneous = 0xEF;
    public const byte Application = 0xFE;
    public const byte Vendor = 0xFF;

    public static string? NameOf(uint code) => code switch
    {
        Audio => "Audio",
        Communications => "Communications",
        Hid => "HID",
        0x05 => "Physical",
        StillImage => "Still image",
        Printer => "Printer",
        MassStorage => "Mass storage",
        Hub => "Hub",
        CdcData => "CDC data",
        SmartCard => "Smart card",
        0x0D => "Content security",
        Video => "Video",
        0x0F => "Personal healthcare",
        0x10 => "Audio/video",
        0x11 => "Billboard",
        0x12 => "Type-C bridge",
        0xDC => "Diagnostic",
        Wireless => "Wireless controller",
        Miscellaneous => "Miscellaneous",
        Application => "Application-specific",
        Vendor => "Vendor-specific",
        _ => null,
    };

    /// <summary>One word that <see cref="Named"/> takes, such as MassStorage; or the code, for a class that has no name.</summary>
    public static string WordFor(byte code) => code switch
    {
        Communications => "Cdc",
        Vendor => "Vendor",
        _ when NameOf(code) is { } name => string.Concat(name.Split(' ', '-', '/').Select(Capitalize)),
        _ => $"0x{code:X2}",
    };

    /// <summary>The class with this name, in any case and with or without its spaces; or with the name that people know it by.</summary>
    public static byte? Named(string name) => Squeeze(name) switch
    {
        "CDC" => Communications,
        "MSC" or "STORAGE" => MassStorage,
        "CCID" => SmartCard,
        "VENDOR" => Vendor,
        var wanted => Enumerable.Range(0, 256).Where(code => NameOf((uint)code) is { } known && Squeeze(known) == wanted)
            .Select(code => (byte?)code).FirstOrDefault(),
    };

    /// <summary>The class, subclass and protocol fields, whose names begin with <paramref name="prefix"/>.</summary>
    public static FieldReader ClassTriple(this FieldReader fields, string prefix)
    {
        var code = fields.Code(prefix + "Class", 1, NameOf).Last;
        var subClass = fields.Code(prefix + "SubClass", 1, value => SubClassName(code, value)).Last;
        return fields.Code(prefix + "Protocol", 1, value => ProtocolName(code, subClass, value));
    }

    private static string Capitalize(string word) => char.ToUpperInvariant(word[0]) + word.Substring(1).ToLowerInvariant();

    private static string Squeeze(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToUpperInvariant();

    private static string? SubClassName(uint code, uint subClass) => (code, subClass) switch
    {
        (Audio or Video, 1) => "Control",
        (Audio or Video, 2) => "Streaming",
        (Audio, 3) => "MIDI streaming",
        (Communications, 0x02) => "Abstract control model",
        (Communications, 0x06) => "Ethernet control model",
        (Communications, 0x0C) => "Ethernet emulation model",
        (Communications, 0x0D) => "Network control model",
        (Communications, 0x0E) => "Mobile broadband",
        (Hid, 1) => "Boot interface",
        (MassStorage, 6) => "SCSI",
        (Application, 1) => "Device firmware upgrade",
        (Application, 3) => "Test and measurement",
        _ => null,
    };

    private static string? ProtocolName(uint code, uint subClass, uint protocol) => (code, subClass, protocol) switch
    {
        (Communications, 2, 1) => "AT commands",
        (Hid, _, 1) => "Keyboard",
        (Hid, _, 2) => "Mouse",
        (MassStorage, _, 0x50) => "Bulk-only",
        (MassStorage, _, 0x62) => "USB attached SCSI",
        (Wireless, 1, 1) => "Bluetooth",
        (Wireless, 1, 3) => "RNDIS",
        (Miscellaneous, 2, 1) => "Interface associations",
        (Application, 1, 1) => "Run-time",
        (Application, 1, 2) => "DFU mode",
        _ => null,
    };
}
