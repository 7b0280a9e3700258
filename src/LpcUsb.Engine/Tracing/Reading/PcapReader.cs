using System.Runtime.CompilerServices;

namespace LpcUsb.Tracing;

/// <summary>The classic pcap container: one header, then packets of one link type.</summary>
internal sealed class PcapReader : PacketReader
{
    private const int FileHeader = 24, LinkTypeAt = 20;
    private const uint Microseconds = 0xA1B2C3D4, Nanoseconds = 0xA1B23C4D, LongHeaders = 0xA1B2CD34;

    private readonly CaptureInterface? source;
    private readonly bool isBigEndian;
    private readonly int packetHeader;

    private PcapReader(CaptureInput input, uint magic, bool isBigEndian)
        : base(input)
    {
        this.isBigEndian = isBigEndian;
        packetHeader = magic == LongHeaders ? 24 : 16;
        if (Require(FileHeader))
        {
            // The upper half of the field describes checksums.
            var linkType = (ushort)input.Peek(FileHeader, isBigEndian).UInt32(LinkTypeAt);
            source = new CaptureInterface(linkType) { UnitsPerSecond = magic == Nanoseconds ? 1_000_000_000u : 1_000_000u };
            LinkTypesSeen.Add(source.LinkType);
            input.Consume(FileHeader);
        }
    }

    /// <summary><paramref name="magic"/> is the first four bytes, read as big-endian.</summary>
    public static PacketReader? TryOpen(CaptureInput input, uint magic)
    {
        var swapped = magic == 0 ? 0 : input.Peek(4, isBigEndian: false).UInt32(0);
        return IsMagic(magic) ? new PcapReader(input, magic, isBigEndian: true)
            : IsMagic(swapped) ? new PcapReader(input, swapped, isBigEndian: false)
            : null;
    }

    [MethodImpl(HotPath.Optimize)]
    public override bool TryRead(out Packet packet)
    {
        packet = default;
        if (source is null || !LinkTypes.IsReadable(source.LinkType) || !HasHeader(packetHeader))
        {
            return false;
        }

        var size = packetHeader + (long)Input.Peek(packetHeader, isBigEndian).UInt32(8);
        if (!Require(size))
        {
            return false;
        }

        var record = Input.Peek((int)size, isBigEndian);
        var time = (record.UInt32(0) * source.UnitsPerSecond) + record.UInt32(4);
        packet = new Packet(source, source.ToUtcTicks(time), record.Slice(packetHeader, record.Length - packetHeader));
        Input.Consume(record.Length);
        return true;
    }

    private static bool IsMagic(uint value) => value is Microseconds or Nanoseconds or LongHeaders;
}
