using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>
/// A buffer of whole pcapng blocks. They and usbmon's headers are in the machine's byte order, which the section header declares.
/// </summary>
internal sealed unsafe class BlockWriter(int capacity)
{
    /// <summary>What a packet takes besides its data.</summary>
    public const int PacketOverhead = PcapNg.PacketStart + Usbmon.Header + 8;

    private const uint DirectionInFlag = 0x200, AsSoonAsPossibleFlag = 0x002;

    // libpcap takes 0, which means no limit, for 256 KiB, and stops reading at the first longer packet.
    private const int SnapLength = int.MaxValue;

    public byte[] Bytes { get; } = new byte[capacity];

    public int Length { get; set; }

    public static byte[] Section(string application) => Block(PcapNg.SectionBlock,
    [
        .. BitConverter.GetBytes(PcapNg.ByteOrderMagic), .. Word(1), .. Word(0), .. BitConverter.GetBytes(-1L),
        .. Option(PcapNg.ApplicationOption, Text(application)),
        .. Option(0, []),
    ]);

    public static byte[] Interface(DeviceEntry device) => Block(PcapNg.InterfaceBlock,
    [
        .. Word(LinkTypes.UsbmonMapped), .. Word(0), .. BitConverter.GetBytes(SnapLength),
        .. Option(PcapNg.NameOption, Text(device.Id)),
        .. Option(PcapNg.DescriptionOption, Text(device.ToString())),
        .. Option(PcapNg.SpeedOption, BitConverter.GetBytes(PcapNg.BitsPerSecond(device.Speed))),
        .. Option(0, []),
    ]);

    /// <summary>The caller has made sure of the room, as for <see cref="AddPacket"/>.</summary>
    public void Add(byte[] block)
    {
        Buffer.BlockCopy(block, 0, Bytes, Length, block.Length);
        Length += block.Length;
    }

    /// <summary>
    /// What follows the header of the URB's present event: OUT data goes with the submission, IN data with the completion.
    /// </summary>
    [MethodImpl(HotPath.Inline)]
    public static int PayloadOf(Urb urb) => (urb.Packets is { } packets ? packets.Length * Usbmon.FrameSize : 0)
        + (urb.Status == UsbdStatus.Pending ? (urb.IsIn ? 0 : urb.Length) : urb.IsIn ? urb.ActualLength : 0);

    /// <summary>Writes the URB's submission if it is pending, else its completion.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void AddPacket(TracedDevice device, Urb urb, long id, long microseconds)
    {
        var isSubmission = urb.Status == UsbdStatus.Pending;
        var payload = PayloadOf(urb);
        var isControl = urb.TransferType == TransferType.Control;

        // The URB that resets a pipe names that pipe, but its request goes to endpoint 0.
        var endpoint = isControl ? (byte)(urb.Setup.RequestTypeByte & 0x80) : urb.Endpoint;
        var size = PcapNg.PacketStart + Usbmon.Header + PcapNg.Padded(payload) + 4;
        fixed (byte* start = &Bytes[Length])
        {
            var block = (uint*)start;
            block[(size / 4) - 2] = 0;
            block[0] = PcapNg.EnhancedPacketBlock;
            block[1] = block[(size / 4) - 1] = (uint)size;
            block[2] = (uint)device.Interface;
            block[3] = (uint)(microseconds >> 32);
            block[4] = (uint)microseconds;
            block[5] = block[6] = (uint)(Usbmon.Header + payload);

            var header = start + PcapNg.PacketStart;
            *(Unaligned*)(header + Usbmon.IdAt) = new(id);
            header[Usbmon.EventAt] = (byte)(isSubmission ? 'S' : 'C');
            header[Usbmon.TypeAt] = Usbmon.CodeOf(urb.TransferType);
            header[Usbmon.EndpointAt] = endpoint;
            header[Usbmon.AddressAt] = (byte)device.Address;
            *(ushort*)(header + Usbmon.BusAt) = (ushort)device.Bus;
            header[Usbmon.SetupFlagAt] = (byte)(isControl && isSubmission ? '\0' : '-');
            header[Usbmon.DataFlagAt] = (byte)(isSubmission != endpoint >= 0x80 ? '\0' : isSubmission ? '<' : '>');
            *(Unaligned*)(header + Usbmon.SecondsAt) = new(microseconds / 1_000_000);
            *(int*)(header + Usbmon.MicrosecondsAt) = (int)(microseconds % 1_000_000);
            *(int*)(header + Usbmon.StatusAt) = Usbmon.ErrnoOf(urb.Status);
            *(int*)(header + Usbmon.LengthAt) = isSubmission ? urb.Length : urb.ActualLength;
            *(int*)(header + Usbmon.CapturedAt) = payload;
            var rest = (Unaligned*)(header + Usbmon.SetupAt);
            rest[0] = rest[1] = rest[2] = default;
            var route = urb.IsThroughSerialDriver ? Usbmon.SerialDriverFlag : 0;
            *(uint*)(header + Usbmon.FlagsAt) = (endpoint >= 0x80 ? DirectionInFlag : 0) | route;
        }

        if (isControl && isSubmission)
        {
            urb.Setup.ToBytes().CopyTo(Bytes, Length + PcapNg.PacketStart + Usbmon.SetupAt);
        }

        if (urb.Packets is null)
        {
            Buffer.BlockCopy(urb.Buffer, urb.Offset, Bytes, Length + PcapNg.PacketStart + Usbmon.Header, payload);
        }
        else
        {
            AddFrames(urb, urb.Packets, Length + PcapNg.PacketStart);
        }

        Length += size;
    }

    // What was read is written back to back, with offsets to match: the room between short packets holds only stale bytes.
    private void AddFrames(Urb urb, IsoPacket[] packets, int headerAt)
    {
        var isSubmission = urb.Status == UsbdStatus.Pending;
        fixed (byte* header = &Bytes[headerAt])
        {
            var frame = (int*)(header + Usbmon.Header);
            var read = 0;
            var errors = 0;
            foreach (var packet in packets)
            {
                frame[0] = Usbmon.ErrnoOf(packet.Status == UsbdStatus.Pending ? UsbdStatus.NotAccessed : packet.Status);
                frame[1] = urb.IsIn && !isSubmission ? read : packet.Offset;
                frame[2] = isSubmission ? packet.Length : packet.ActualLength;
                frame[3] = 0;
                frame += Usbmon.FrameSize / sizeof(int);
                read += packet.ActualLength;
                errors += packet.Status.IsPacketFault() ? 1 : 0;
            }

            *(int*)(header + Usbmon.ErrorCountAt) = errors;
            *(int*)(header + Usbmon.FrameCountAt) = *(int*)(header + Usbmon.CapturedFramesAt) = packets.Length;
            *(uint*)(header + Usbmon.FlagsAt) |= AsSoonAsPossibleFlag;
        }

        var dataAt = headerAt + Usbmon.Header + (packets.Length * Usbmon.FrameSize);
        if (isSubmission && !urb.IsIn)
        {
            Buffer.BlockCopy(urb.Buffer, urb.Offset, Bytes, dataAt, urb.Length);
        }
        else if (!isSubmission && urb.IsIn)
        {
            urb.CopyPackets(Bytes, dataAt);
        }
    }

    private static byte[] Block(uint type, byte[] body)
    {
        var size = BitConverter.GetBytes(PcapNg.BlockFrame + body.Length);
        return [.. BitConverter.GetBytes(type), .. size, .. body, .. size];
    }

    private static byte[] Option(ushort code, byte[] value) =>
        [.. Word(code), .. Word(value.Length), .. value, .. new byte[PcapNg.Padded(value.Length) - value.Length]];

    private static byte[] Word(int value) => BitConverter.GetBytes((ushort)value);

    private static byte[] Text(string text) => Encoding.UTF8.GetBytes(text);

    /// <summary>Blocks are aligned to four bytes only.</summary>
    [StructLayout(LayoutKind.Sequential, Pack = 4)]
    private readonly record struct Unaligned(long Value);
}
