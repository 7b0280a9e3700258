using LpcUsb.Descriptors;

namespace LpcUsb.Tracing;

/// <summary>The numbers of the pcapng format that reading and writing share.</summary>
internal static class PcapNg
{
    public const uint SectionBlock = 0x0A0D0D0A, InterfaceBlock = 1;
    public const uint ObsoletePacketBlock = 2, SimplePacketBlock = 3, EnhancedPacketBlock = 6;
    public const uint ByteOrderMagic = 0x1A2B3C4D;
    public const ushort NameOption = 2, DescriptionOption = 3, ApplicationOption = 4;
    public const ushort SpeedOption = 8, ResolutionOption = 9, OffsetOption = 14;

    /// <summary>The type and the length, and the length again at the end.</summary>
    public const int BlockFrame = 12;

    /// <summary>Where an enhanced packet block's data begins.</summary>
    public const int PacketStart = 28;

    /// <summary>The start of 1970 in <see cref="DateTime.Ticks"/>.</summary>
    public const long EpochTicks = 621_355_968_000_000_000;

    public static int Padded(int length) => (length + 3) & ~3;

    public static ulong BitsPerSecond(UsbSpeed speed) => speed switch
    {
        UsbSpeed.Low => 1_500_000,
        UsbSpeed.Full => 12_000_000,
        UsbSpeed.High => 480_000_000,
        UsbSpeed.Super => 5_000_000_000,
        UsbSpeed.SuperPlus => 10_000_000_000,
        _ => 0,
    };

    public static UsbSpeed SpeedOf(ulong bitsPerSecond) =>
        Enum.GetValues(typeof(UsbSpeed)).Cast<UsbSpeed>().FirstOrDefault(speed => BitsPerSecond(speed) == bitsPerSecond);
}
