namespace LpcUsb.Descriptors;

/// <summary>Descriptors that are known by their type, or by their type and their interface's class.</summary>
internal static class StandardLayouts
{
    public static Layout Unknown { get; } = new("Unknown", 2, static fields => fields.Header());

    /// <summary>Bytes that cannot be split into descriptors, or too few for the descriptor they begin.</summary>
    public static Layout Unreadable { get; } = new("Unreadable", 0, static _ => { });

    public static Layout ClassSpecific { get; } = new("Class-Specific", 2, static fields => fields.Header().Code("bDescriptorSubtype"));

    public static Layout Qualifier { get; } = new("Device Qualifier", 10, static fields => fields
        .Header().Bcd("bcdUSB").ClassTriple("bDevice").Number("bMaxPacketSize0").Number("bNumConfigurations").Number("bReserved"));

    public static Layout Otg { get; } = new("OTG", 3, static fields => fields
        .Header().Flags("bmAttributes", 1, "SRP", "HNP", "ADP").Bcd("bcdOTG"));

    public static Layout IsochronousCompanion { get; } = new("SuperSpeedPlus Isochronous Endpoint Companion", 8, static fields => fields
        .Header().Number("wReserved", 2).Number("dwBytesPerInterval", 4));

    // DFU 1.0 has no version field, so 7 bytes will do.
    public static Layout Dfu { get; } = new("DFU Functional", 7, static fields => fields
        .Header().Flags("bmAttributes", 1, "Can download", "Can upload", "Manifestation tolerant", "Will detach")
        .Number("wDetachTimeOut", 2, static time => $"{time} ms").Number("wTransferSize", 2).Bcd("bcdDFUVersion"));

    public static Layout SmartCard { get; } = new("Smart Card", 54, static fields => fields
        .Header().Bcd("bcdCCID").Number("bMaxSlotIndex").Flags("bVoltageSupport", 1, "5 V", "3 V", "1.8 V")
        .Flags("dwProtocols", 4, "T=0", "T=1")
        .Number("dwDefaultClock", 4, static rate => $"{rate} kHz").Number("dwMaximumClock", 4, static rate => $"{rate} kHz")
        .Number("bNumClockSupported")
        .Number("dwDataRate", 4).Number("dwMaxDataRate", 4).Number("bNumDataRatesSupported").Number("dwMaxIFSD", 4)
        .Flags("dwSynchProtocols", 4, "2-wire", "3-wire", "I2C").Flags("dwMechanical", 4, "Accepts", "Ejects", "Captures", "Locks")
        .Flags("dwFeatures", 4,
            null, "Configures by ATR", "Activates on insertion", "Selects voltage", "Changes clock", "Changes baud rate",
            "Negotiates parameters", "Makes PPS", "Stops clock", "Takes any NAD", "Exchanges IFSD", null, null, null, null, null,
            "TPDU", "Short APDU", "Extended APDU", null, "Wakes on insertion")
        .Number("dwMaxCCIDMessageLength", 4).Code("bClassGetResponse").Code("bClassEnvelope").Code("wLcdLayout", 2)
        .Flags("bPINSupport", 1, "Verification", "Modification").Number("bMaxCCIDBusySlots"));

    public static Layout PipeUsage { get; } = new("Pipe Usage", 4, static fields => fields
        .Header().Choice("bPipeID", 1, null, "Command", "Status", "Data in", "Data out").Number("bReserved"));

    public static Layout Hub { get; } = new("Hub", 9, static fields =>
    {
        // One bit for each port, after a reserved bit 0.
        var ports = HubHeader(fields);
        fields.Data("DeviceRemovable", (ports / 8) + 1).Data("PortPwrCtrlMask", fields.Remaining);
    });

    public static Layout SuperSpeedHub { get; } = new("SuperSpeed Hub", 12, static fields =>
    {
        HubHeader(fields);
        fields.Number("bHubHdrDecLat").Number("wHubDelay", 2, static delay => $"{delay} ns").Code("DeviceRemovable", 2);
    });

    private static uint HubHeader(FieldReader fields)
    {
        var ports = fields.Header().Number("bNbrPorts").Last;
        fields.Code("wHubCharacteristics", 2, HubCharacteristics)
            .Number("bPwrOn2PwrGood", 1, static time => $"{2 * time} ms").Number("bHubContrCurrent");
        return ports;
    }

    private static string HubCharacteristics(uint bits) =>
        (bits & 3) switch { 0 => "Ganged power", 1 => "Per-port power", _ => "No power switching" } +
        ((bits >> 3) & 3) switch { 0 => ", global over-current", 1 => ", per-port over-current", _ => "" } +
        ((bits & 0x04) != 0 ? ", compound" : "") + ((bits & 0x80) != 0 ? ", indicators" : "");
}
