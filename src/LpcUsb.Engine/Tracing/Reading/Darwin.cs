using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>The header of macOS's XHC interfaces. It is little-endian in any file.</summary>
internal static class Darwin
{
    private const int ShortestHeader = 32;
    private const int HeaderAt = 2, EventAt = 3, LengthAt = 4, StatusAt = 8, FramesAt = 12, IdAt = 16;
    private const int BusAt = 27, AddressAt = 29, EndpointAt = 30, TypeAt = 31;
    private const int ShortestFrameHeader = 20;

    // IOReturn codes.
    private const uint NoDevice = 0xE00002C0, Timeout = 0xE00002D6, Underrun = 0xE00002E7, Overrun = 0xE00002E8, Aborted = 0xE00002EB;
    private const uint PipeStalled = 0xE000404F, TransactionTimeout = 0xE0004051, HostPipeStalled = 0xE0005000;

    /// <summary>Null if the packet is too short for its header, or is no event of a transfer.</summary>
    public static TraceRecord? Decode(Packet packet)
    {
        var bytes = packet.Bytes with { IsBigEndian = false };
        if (bytes.Length < ShortestHeader || bytes[HeaderAt] is var header && (header < ShortestHeader || header > bytes.Length)
            || bytes[EventAt] > 1 || bytes[TypeAt] > (byte)TransferType.Interrupt)
        {
            return null;
        }

        var type = (TransferType)bytes[TypeAt];
        var isSubmission = bytes[EventAt] == 0;
        var hasSetup = type == TransferType.Control && isSubmission && bytes.Length >= header + SetupPacket.Size;
        var packets = type == TransferType.Isochronous && !isSubmission ? new List<CapturedPacket>() : null;
        return new TraceRecord
        {
            UrbId = bytes.UInt64(IdAt),
            Stage = isSubmission ? TraceStage.Submission : TraceStage.Completion,
            TransferType = type,
            Endpoint = bytes[EndpointAt],
            DeviceAddress = bytes[AddressAt],

            // The top byte of the location id.
            Bus = bytes[BusAt],
            Status = isSubmission ? TransferStatus.Pending : StatusOf(bytes.UInt32(StatusAt)),
            NativeStatus = (int)bytes.UInt32(StatusAt),
            Length = bytes.UInt32(LengthAt),
            Setup = hasSetup ? bytes.Setup(header) : null,
            Data = type != TransferType.Isochronous ? bytes.Copy(header + (hasSetup ? SetupPacket.Size : 0), bytes.Length)
                : packets is null ? [] : FrameData(bytes, header, packets),
            Packets = packets?.ToArray(),
        };
    }

    /// <summary>
    /// Each frame has a header, which begins with its own length, that of the data and a status, and is aligned to four bytes.
    /// </summary>
    private static byte[] FrameData(ByteWindow bytes, long at, List<CapturedPacket> packets)
    {
        var data = new List<byte>();
        bool HasHeader() => at + ShortestFrameHeader <= bytes.Length && bytes.UInt32((int)at) >= ShortestFrameHeader;
        for (var frames = bytes.UInt32(FramesAt); frames > 0 && HasHeader(); frames--)
        {
            var start = at + bytes.UInt32((int)at);
            var end = start + bytes.UInt32((int)at + 4);
            var status = bytes.UInt32((int)at + 8);
            packets.Add(new(data.Count, end - start, StatusOf(status), (int)status));
            data.AddRange(bytes.Copy(start, end));
            at = (end + 3) & ~3L;
        }

        return [.. data];
    }

    private static TransferStatus StatusOf(uint status) => status switch
    {
        0 or Underrun => TransferStatus.Success,
        Aborted => TransferStatus.Cancelled,
        Timeout or TransactionTimeout => TransferStatus.Timeout,
        PipeStalled or HostPipeStalled => TransferStatus.Stall,
        Overrun => TransferStatus.Overflow,
        NoDevice => TransferStatus.DeviceGone,
        _ => TransferStatus.Error,
    };
}
