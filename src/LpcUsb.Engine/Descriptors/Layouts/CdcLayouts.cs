namespace LpcUsb.Descriptors;

/// <summary>The functional descriptors of a communications interface.</summary>
internal static class CdcLayouts
{
    public static Layout Union { get; } = Functional("Union", 5, static fields => fields
        .Number("bControlInterface").Repeat(static member => member.Number("bSubordinateInterface")));

    public static Layout CallManagement { get; } = Functional("Call Management", 5, static fields => fields
        .Flags("bmCapabilities", 1, "Handles calls", "Over the data interface").Number("bDataInterface"));

    private static Dictionary<byte, Layout> BySubtype { get; } = new()
    {
        [0x00] = Functional("Header", 5, static fields => fields.Bcd("bcdCDC")),
        [0x01] = CallManagement,
        [0x02] = Functional("Abstract Control Management", 4, static fields => fields
            .Flags("bmCapabilities", 1, "Comm features", "Line coding and state", "Send break", "Network connection")),
        [0x06] = Union,
        [0x07] = Functional("Country Selection", 6, static fields => fields
            .StringIndex("iCountryCodeRelDate").Repeat(static country => country.Code("wCountryCode", 2))),
        [0x08] = Functional("Telephone Operational Modes", 4, static fields => fields
            .Flags("bmCapabilities", 1, "Simple", "Standalone", "Computer-centric")),
        [0x0A] = Functional("Network Channel Terminal", 7, static fields => fields
            .Number("bEntityId").StringIndex("iName").Number("bChannelIndex").Number("bPhysicalInterface")),
        [0x0F] = Functional("Ethernet Networking", 13, static fields => fields
            .StringIndex("iMACAddress").Code("bmEthernetStatistics", 4).Number("wMaxSegmentSize", 2)
            .Code("wNumberMCFilters", 2).Number("bNumberPowerFilters")),
        [0x11] = Functional("Wireless Handset Control", 5, static fields => fields.Bcd("bcdVersion")),
        [0x12] = Functional("Mobile Direct Line", 21, static fields => fields.Bcd("bcdVersion").Data("bGUID", 16)),
        [0x13] = Functional("Mobile Direct Line Detail", 4, static fields => fields.Code("bGuidDescriptorType")),
        [0x14] = Functional("Device Management", 7, static fields => fields.Bcd("bcdVersion").Number("wMaxCommand", 2)),
        [0x15] = Functional("OBEX", 5, static fields => fields.Bcd("bcdVersion")),
        [0x16] = Functional("Command Set", 22, static fields => fields.Bcd("bcdVersion").StringIndex("iCommandSet").Data("bGUID", 16)),
        [0x1A] = Functional("NCM", 6, static fields => fields.Bcd("bcdNcmVersion").Flags("bmNetworkCapabilities", 1,
            "Packet filter", "Net address", "Encapsulated commands", "Max datagram size", "CRC mode", "8-byte NTB input size")),
        [0x1B] = Functional("MBIM", 12, static fields => fields.Bcd("bcdMBIMVersion").Number("wMaxControlMessage", 2)
            .Number("bNumberFilters").Number("bMaxFilterSize").Number("wMaxSegmentSize", 2).Code("bmNetworkCapabilities")),
        [0x1C] = Functional("MBIM Extended", 8, static fields => fields
            .Bcd("bcdMBIMExtendedVersion").Number("bMaxOutstandingCommandMessages").Number("wMTU", 2)),
    };

    public static Layout For(byte subtype) => BySubtype.Find(subtype) ?? StandardLayouts.ClassSpecific;

    private static Layout Functional(string name, int size, Action<FieldReader> body) => Layout.OfSubtype("CDC " + name, size, body);
}
