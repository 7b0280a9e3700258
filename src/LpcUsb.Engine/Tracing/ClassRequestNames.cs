using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>The names that the class specifications give to their requests.</summary>
internal static class ClassRequestNames
{
    /// <summary>Null if the request is not known, or the capture has not shown of which class its recipient is.</summary>
    public static string? Find(SetupPacket setup, CapturedDevice device)
    {
        // Only hubs have ports, which is what "other" means.
        var isForHub = setup.Recipient == RequestRecipient.Other || (setup.Recipient == RequestRecipient.Device && device.IsHub);
        var name = isForHub ? OfHub(setup) : OfInterface(setup, device);
        return name is null ? null : $"{name} {setup.Value:X4} {setup.Index:X4}";
    }

    private static string? OfInterface(SetupPacket setup, CapturedDevice device)
    {
        var owner = setup.Recipient switch
        {
            RequestRecipient.Interface => device.FindInterface((byte)setup.Index),
            RequestRecipient.Endpoint => device.FindEndpoint((byte)setup.Index)?.Interface,
            _ => null,
        };
        return owner switch
        {
            { Class: UsbClass.Hid } => OfHid(setup),
            null when setup.Recipient == RequestRecipient.Interface && device.ReportDescriptors.ContainsKey((byte)setup.Index) =>
                OfHid(setup),
            { Class: UsbClass.Communications } or { Class: UsbClass.Wireless, SubClass: 1, Protocol: 3 } =>
                OfCommunications(setup.Request),
            { Class: UsbClass.MassStorage } =>
                setup.Request switch { 0x00 => "ADSC", 0xFE => "GET_MAX_LUN", 0xFF => "BULK_ONLY_RESET", _ => null },
            { Class: UsbClass.Printer } => Pick(setup.Request, "GET_DEVICE_ID", "GET_PORT_STATUS", "SOFT_RESET"),
            { Class: UsbClass.SmartCard } => Pick(setup.Request, null, "ABORT", "GET_CLOCK_FREQUENCIES", "GET_DATA_RATES"),
            { Class: UsbClass.Application, SubClass: 1 } => Pick(setup.Request,
                "DFU_DETACH", "DFU_DNLOAD", "DFU_UPLOAD", "DFU_GETSTATUS", "DFU_CLRSTATUS", "DFU_GETSTATE", "DFU_ABORT"),
            { Class: UsbClass.Audio, Protocol: 0 } => Access(setup, Pick(setup.Request & 0x7F, null, "CUR", "MIN", "MAX", "RES", "MEM")),
            { Class: UsbClass.Audio } => Access(setup, Pick(setup.Request, null, "CUR", "RANGE", "MEM")),
            { Class: UsbClass.Video } =>
                Access(setup, Pick(setup.Request & 0x7F, null, "CUR", "MIN", "MAX", "RES", "LEN", "INFO", "DEF")),
            _ => null,
        };
    }

    private static string? Pick(int code, params string?[] names) => code < names.Length ? names[code] : null;

    private static string? Access(SetupPacket setup, string? attribute) =>
        attribute is null ? null : (setup.IsIn ? "GET_" : "SET_") + attribute;

    private static string? OfHid(SetupPacket setup) => setup.Request switch
    {
        0x01 => "GET_REPORT",
        0x02 => "GET_IDLE",
        0x03 => "GET_PROTOCOL",
        0x09 => "SET_REPORT",
        0x0A => "SET_IDLE",
        0x0B => "SET_PROTOCOL",
        _ => null,
    };

    private static string? OfCommunications(byte request) => request switch
    {
        < 0x20 => Pick(request, "SEND_ENCAPSULATED_COMMAND", "GET_ENCAPSULATED_RESPONSE", "SET_COMM_FEATURE", "GET_COMM_FEATURE",
            "CLEAR_COMM_FEATURE"),
        < 0x40 => Pick(request - 0x20, "SET_LINE_CODING", "GET_LINE_CODING", "SET_CONTROL_LINE_STATE", "SEND_BREAK"),
        < 0x80 => Pick(request - 0x40, "SET_ETHERNET_MULTICAST_FILTERS", "SET_ETHERNET_POWER_MANAGEMENT_PATTERN_FILTER",
            "GET_ETHERNET_POWER_MANAGEMENT_PATTERN_FILTER", "SET_ETHERNET_PACKET_FILTER", "GET_ETHERNET_STATISTIC"),
        _ => Pick(request - 0x80, "GET_NTB_PARAMETERS", "GET_NET_ADDRESS", "SET_NET_ADDRESS", "GET_NTB_FORMAT", "SET_NTB_FORMAT",
            "GET_NTB_INPUT_SIZE", "SET_NTB_INPUT_SIZE", "GET_MAX_DATAGRAM_SIZE", "SET_MAX_DATAGRAM_SIZE",
            "GET_CRC_MODE", "SET_CRC_MODE"),
    };

    private static string? OfHub(SetupPacket setup)
    {
        var part = setup.Recipient == RequestRecipient.Other ? "PORT" : "HUB";
        return Pick(setup.Request, $"GET_{part}_STATUS", $"CLEAR_{part}_FEATURE", null, $"SET_{part}_FEATURE", null, null,
            "GET_HUB_DESCRIPTOR", "SET_HUB_DESCRIPTOR", "CLEAR_TT_BUFFER", "RESET_TT", "GET_TT_STATE", "STOP_TT",
            "SET_HUB_DEPTH", "GET_PORT_ERR_COUNT");
    }
}
