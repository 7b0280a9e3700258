using System.Runtime.CompilerServices;

namespace LpcUsb.Tracing;

/// <summary>The pcapng container: sections, each with its own byte order and interfaces. Blocks of other kinds are passed over.</summary>
internal sealed class PcapNgReader(CaptureInput input) : PacketReader(input)
{
    private const int MostInterfaces = 65_536, SectionSize = 28, InterfaceOptionsAt = 16;

    private readonly List<CaptureInterface> interfaces = [];
    private bool isBigEndian;

    [MethodImpl(HotPath.Optimize)]
    public override bool TryRead(out Packet packet)
    {
        packet = default;
        while (packet.Interface is null)
        {
            if (!TryPeekBlock(out var block) || !Interpret(block, ref packet))
            {
                return false;
            }

            Input.Consume(block.Length);
        }

        return true;
    }

    // The resolution is an exponent: of two if its top bit is set, and else of ten.
    private static ulong UnitsPerSecond(byte resolution) => resolution >= 0x80
        ? 1UL << Math.Min(resolution & 0x7F, 63)
        : Enumerable.Repeat(10UL, Math.Min((int)resolution, 19)).Aggregate(1UL, (power, ten) => power * ten);

    [MethodImpl(HotPath.Inline)]
    private bool TryPeekBlock(out ByteWindow block)
    {
        block = default;
        if (!HasHeader(PcapNg.BlockFrame))
        {
            return false;
        }

        var head = Input.Peek(PcapNg.BlockFrame, isBigEndian);
        if (head.UInt32(0) == PcapNg.SectionBlock && head.UInt32(8) != PcapNg.ByteOrderMagic)
        {
            isBigEndian = !isBigEndian;
            head = Input.Peek(PcapNg.BlockFrame, isBigEndian);
            if (head.UInt32(8) != PcapNg.ByteOrderMagic)
            {
                return Fail("has a damaged section header");
            }
        }

        // Some writers leave the padding out of the length.
        var declared = head.UInt32(4);
        var size = (declared + 3L) & ~3L;
        if (declared < PcapNg.BlockFrame || !Require(size))
        {
            return Fail("has a block of an impossible length");
        }

        block = Input.Peek((int)size, isBigEndian);
        return block.UInt32(block.Length - 4) == declared || Fail("has a block whose two lengths differ");
    }

    [MethodImpl(HotPath.Inline)]
    private bool Interpret(ByteWindow block, ref Packet packet)
    {
        switch (block.UInt32(0))
        {
            case PcapNg.EnhancedPacketBlock or PcapNg.ObsoletePacketBlock:
                var room = block.Length - PcapNg.PacketStart - 4;
                if (room < 0 || block.UInt32(20) > room)
                {
                    return Fail("has a packet that is longer than its block");
                }

                var index = block.UInt32(0) == PcapNg.EnhancedPacketBlock ? block.UInt32(8) : block.UInt16(8);
                var time = ((ulong)block.UInt32(12) << 32) | block.UInt32(16);
                return Take(index, time, block.Slice(PcapNg.PacketStart, (int)block.UInt32(20)), ref packet);
            case PcapNg.SimplePacketBlock when block.Length >= 16:
                // It has no captured length, so only the interface tells a cut packet from its padding.
                var captured = interfaces is [{ SnapLength: > 0 and var snap }, ..] ? Math.Min(block.UInt32(8), snap) : block.UInt32(8);
                return Take(0, 0, block.Slice(12, (int)Math.Min(captured, block.Length - 16)), ref packet);
            case PcapNg.InterfaceBlock:
                return AddInterface(block);
            case PcapNg.SectionBlock:
                interfaces.Clear();
                return (block.Length >= SectionSize && block.UInt16(12) == 1) || Fail("has a section of an unknown version");
            default:
                return true;
        }
    }

    [MethodImpl(HotPath.Inline)]
    private bool Take(uint index, ulong time, ByteWindow bytes, ref Packet packet)
    {
        if (index >= interfaces.Count)
        {
            return Fail("has a packet of an undeclared interface");
        }

        var source = interfaces[(int)index];
        packet = new Packet(source, source.ToUtcTicks(time), bytes);
        return true;
    }

    private bool AddInterface(ByteWindow block)
    {
        var end = block.Length - 4;
        if (end < InterfaceOptionsAt || interfaces.Count == MostInterfaces)
        {
            return Fail(end < InterfaceOptionsAt ? "has a damaged interface block" : $"declares more than {MostInterfaces} interfaces");
        }

        var added = new CaptureInterface(block.UInt16(8)) { SnapLength = block.UInt32(12) };

        // An option has a code and a length, of two bytes each, and then its value.
        int LengthOf(int option) => block.UInt16(option + 2);
        for (var at = InterfaceOptionsAt; at + 4 <= end && at + 4 + LengthOf(at) <= end; at += 4 + PcapNg.Padded(LengthOf(at)))
        {
            added = (block.UInt16(at), LengthOf(at)) switch
            {
                (PcapNg.ResolutionOption, 1) => added with { UnitsPerSecond = UnitsPerSecond(block[at + 4]) },
                (PcapNg.OffsetOption, 8) => added with { OffsetSeconds = (long)block.UInt64(at + 4) },
                (PcapNg.SpeedOption, 8) => added with { Speed = PcapNg.SpeedOf(block.UInt64(at + 4)) },
                _ => added,
            };
        }

        interfaces.Add(added);
        LinkTypesSeen.Add(added.LinkType);
        return true;
    }
}
