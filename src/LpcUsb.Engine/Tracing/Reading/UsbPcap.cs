using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>The header of USBPcap, the capture driver for Windows. It is little-endian in any file.</summary>
internal static class UsbPcap
{
    private const int ShortestHeader = 27;
    private const int IdAt = 2, StatusAt = 10, FunctionAt = 14, InfoAt = 16, BusAt = 17, AddressAt = 19;
    private const int EndpointAt = 21, TypeAt = 22, LengthAt = 23, StageAt = 27;
    private const int PacketCountAt = 31, PacketsAt = 39, PacketSize = 12;
    private const byte SetupStage = 0, DataStage = 1;
    private const uint ErrorBit = 0x80000000, ShortTransfer = 0x80000900, BufferOverrun = 0xC000000C, Babble = 0xC0000012;

    /// <summary>Null if the packet is too short for its header.</summary>
    [MethodImpl(HotPath.Optimize)]
    public static TraceRecord? Decode(Packet packet)
    {
        var bytes = packet.Bytes with { IsBigEndian = false };
        if (bytes.Length < ShortestHeader || bytes.UInt16(0) is var header && (header < ShortestHeader || header > bytes.Length))
        {
            return null;
        }

        var type = Usbmon.TypeOf(bytes[TypeAt]);
        var controlStage = type == TransferType.Control && header > StageAt ? bytes[StageAt] : (byte?)null;
        var isReturning = (bytes[InfoAt] & 1) != 0;
        var stage = controlStage == DataStage ? TraceStage.Data
            : isReturning && controlStage != SetupStage ? TraceStage.Completion
            : TraceStage.Submission;
        var start = (long)header;
        var end = header + (long)bytes.UInt32(LengthAt);
        var hasSetup = controlStage == SetupStage && Math.Min(end, bytes.Length) - start >= SetupPacket.Size;
        start += hasSetup ? SetupPacket.Size : 0;
        return new TraceRecord
        {
            UrbId = bytes.UInt64(IdAt),
            Stage = stage,
            TransferType = type,
            Endpoint = bytes[EndpointAt],
            DeviceAddress = bytes.UInt16(AddressAt),
            Bus = bytes.UInt16(BusAt),

            // On its way down a URB's status is whatever the memory held.
            Status = stage == TraceStage.Completion ? StatusOf(bytes.UInt32(StatusAt)) : TransferStatus.Pending,
            NativeStatus = (int)bytes.UInt32(StatusAt),
            Function = (UrbFunction)bytes.UInt16(FunctionAt),
            Length = end - start,
            Setup = hasSetup ? bytes.Setup(header) : null,
            Data = bytes.Copy(start, end),
            Packets = type == TransferType.Isochronous && header > PacketsAt ? PacketsOf(bytes, header, isReturning) : null,
        };
    }

    // Each has an offset, a length and a status. Windows fills in the length only for what it has read.
    private static CapturedPacket[] PacketsOf(ByteWindow bytes, int header, bool isReturning)
    {
        var packets = new CapturedPacket[Math.Min(bytes.UInt32(PacketCountAt), (header - PacketsAt) / PacketSize)];
        var isIn = bytes[EndpointAt] >= 0x80;
        for (var (i, at) = (0, PacketsAt); i < packets.Length; i++, at += PacketSize)
        {
            var offset = (long)bytes.UInt32(at);
            var status = bytes.UInt32(at + 8);
            var next = bytes.UInt32(i + 1 < packets.Length ? at + PacketSize : LengthAt);
            long? length = isIn != isReturning ? null : isIn ? bytes.UInt32(at + 4) : Math.Max(0, next - offset);
            packets[i] = new(offset, length, StatusOf(status), (int)status);
        }

        return packets;
    }

    private static TransferStatus StatusOf(uint status) => status switch
    {
        < ErrorBit or ShortTransfer => TransferStatus.Success,
        BufferOverrun or Babble => TransferStatus.Overflow,
        _ => ((UsbdStatus)status).ToTransferStatus(),
    };
}
