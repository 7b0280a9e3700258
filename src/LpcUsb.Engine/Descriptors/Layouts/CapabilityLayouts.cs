namespace LpcUsb.Descriptors;

/// <summary>The device capabilities of a BOS.</summary>
internal static class CapabilityLayouts
{
    private const byte PlatformType = 0x05;

    public static Layout MicrosoftOs20 { get; } = Platform("Microsoft OS 2.0 Platform", 28, static fields => fields
        .Repeat(static set => set
            .WindowsVersion().Number("wMSOSDescriptorSetTotalLength", 2).Code("bMS_VendorCode").Code("bAltEnumCode")));

    private static Dictionary<Guid, Layout> ByPlatform { get; } = new()
    {
        [new("D8DD60DF-4589-4CC7-9CD2-659D9E648A9F")] = MicrosoftOs20,

        // iLandingPage names a URL descriptor, not a string.
        [new("3408B638-09A9-47A0-8BFD-A0768815B665")] = Platform("WebUSB Platform", 24, static fields => fields
            .Bcd("bcdVersion").Code("bVendorCode").Number("iLandingPage")),
    };

    private static Dictionary<byte, Layout> ByType { get; } = new()
    {
        [0x02] = Capability("USB 2.0 Extension", 7, static fields => fields
            .Flags("bmAttributes", 4, null, "Link power management", "BESL", "Baseline BESL valid", "Deep BESL valid")),
        [0x03] = Capability("SuperSpeed", 10, static fields => fields
            .Flags("bmAttributes", 1, null, "Latency tolerance messages").Flags("wSpeedsSupported", 2, "Low", "Full", "High", "5 Gbit/s")
            .Choice("bFunctionalitySupport", 1, "Low", "Full", "High", "5 Gbit/s")
            .Number("bU1DevExitLat", 1, Microseconds).Number("wU2DevExitLat", 2, Microseconds)),
        [0x04] = Capability("Container ID", 20, static fields => fields.Number("bReserved").Uuid("ContainerID")),
        [PlatformType] = Platform("Platform", 20, static _ => { }),
        [0x0A] = Capability("SuperSpeedPlus", 16, static fields => fields
            .Number("bReserved").Code("bmAttributes", 4).Code("wFunctionalitySupport", 2).Number("wReserved", 2)
            .Repeat(static sublink => sublink.Code("bmSublinkSpeedAttr", 4, SublinkSpeed))),
        [0x0B] = Capability("Precision Time Measurement", 3, static _ => { }),
        [0x0D] = Capability("Billboard", 44, static fields => fields
            .StringIndex("iAdditionalInfoURL").Number("bNumberOfAlternateModes").Number("bPreferredAlternateMode").Code("VCONNPower", 2)
            .Data("bmConfigured", 32).Bcd("bcdVersion").Code("bAdditionalFailureInfo").Number("bReserved")
            .Repeat(static mode => mode.Code("wSVID", 2).Number("bAlternateMode").StringIndex("iAlternateModeString"))),
        [0x0F] = Capability("Billboard Alternate Mode", 8, static fields => fields.Number("bIndex").Code("dwAlternateModeVdo", 4)),
        [0x10] = Capability("Configuration Summary", 9, static fields => fields
            .Bcd("bcdVersion").ClassTriple("b").Number("bConfigurationCount").Repeat(static entry => entry.Number("bConfigurationIndex"))),
    };

    private static Layout Other { get; } = Capability("Device", 3, static _ => { });

    public static Layout For(byte[] capability)
    {
        var hasUuid = capability.ByteAt(2) == PlatformType && capability.Length >= 20;
        return hasUuid && ByPlatform.TryGetValue(new Guid(capability.Slice(4, 16)), out var platform)
            ? platform
            : ByType.Find(capability.ByteAt(2)) ?? Other;
    }

    public static FieldReader WindowsVersion(this FieldReader fields) => fields.Code("dwWindowsVersion", 4,
        static version => (version >> 16) switch { 0x0603 => "Windows 8.1", 0x0A00 => "Windows 10", _ => null });

    private static Layout Capability(string name, int size, Action<FieldReader> body) =>
        new(name + " Capability", size, fields => body(fields.Header().Code("bDevCapabilityType")));

    private static Layout Platform(string name, int size, Action<FieldReader> body) =>
        Capability(name, size, fields => body(fields.Number("bReserved").Uuid("PlatformCapabilityUUID")));

    private static string Microseconds(uint time) => $"{time} us";

    private static string SublinkSpeed(uint attribute)
    {
        var prefix = ((attribute >> 4) & 3) switch { 1 => "k", 2 => "M", 3 => "G", _ => "" };
        return $"{attribute >> 16} {prefix}bit/s {((attribute & 0x80) != 0 ? "transmit" : "receive")}";
    }
}
