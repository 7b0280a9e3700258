namespace LpcUsb.Tracing;

/// <summary>The LINKTYPE_ numbers of pcap and pcapng.</summary>
internal static class LinkTypes
{
    public const int Usbmon = 189, UsbmonMapped = 220, UsbPcap = 249, Darwin = 266;

    /// <summary>Packets as a hardware sniffer sees them, at a speed that is not told or at one that is.</summary>
    public const int Wire = 288, LowSpeedWire = 293, FullSpeedWire = 294, HighSpeedWire = 295;

    public static bool IsWire(int linkType) => linkType is Wire or LowSpeedWire or FullSpeedWire or HighSpeedWire;

    public static bool IsReadable(int linkType) => linkType is Usbmon or UsbmonMapped or UsbPcap or Darwin || IsWire(linkType);

    public static string Describe(int linkType) => $"link type {linkType}" + linkType switch
    {
        0 or 108 => " (loopback)",
        1 => " (Ethernet)",
        101 or 228 or 229 => " (raw IP)",
        105 or 127 => " (Wi-Fi)",
        113 or 276 => " (Linux cooked capture)",
        186 => " (FreeBSD USB)",
        187 or 201 or 251 or 254 or 256 => " (Bluetooth)",
        227 => " (SocketCAN)",
        252 => " (a sniffer's notes)",
        _ => "",
    };
}
