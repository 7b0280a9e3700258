using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>
/// The header of Linux's binary usbmon interface (Documentation/usb/usbmon.rst).
/// But for the setup packet, it is in the file's byte order.
/// </summary>
internal static class Usbmon
{
    public const int ShortHeader = 48, Header = 64;

    public const int IdAt = 0, EventAt = 8, TypeAt = 9, EndpointAt = 10, AddressAt = 11, BusAt = 12, SetupFlagAt = 14, DataFlagAt = 15;
    public const int SecondsAt = 16, MicrosecondsAt = 24, StatusAt = 28, LengthAt = 32, CapturedAt = 36, SetupAt = 40, FlagsAt = 56;

    /// <summary>
    /// What the kernel reports for the URBs of an endpoint that it disables: at an unplug, but also at a reset or a change of setting.
    /// </summary>
    public const int ShutDown = -108;

    /// <summary>For a request that the system's driver cannot make.</summary>
    public const int NotSupported = -95;

    /// <summary>For an isochronous URB. The header is followed by a descriptor for each packet: its status, offset and length.</summary>
    public const int ErrorCountAt = 40, FrameCountAt = 44, CapturedFramesAt = 60, FrameSize = 16;

    /// <summary>Ours, among the transfer flags: Linux uses no bit so high.</summary>
    public const uint SerialDriverFlag = 0x8000_0000;

    private const int MostFrames = 128;

    // Linux's error numbers, negated as the kernel reports them.
    private const int Unlinked = -2, NoMemory = -12, Busy = -16, NotServed = -18, NoDevice = -19, Invalid = -22, NoSpace = -28;
    private const int Stalled = -32, Protocol = -71, Overflow = -75, ConnectionReset = -104, TimedOut = -110;
    private const int InProgress = -115, ShortRead = -121;

    /// <summary>The transfer types in the order that usbmon and USBPcap number them.</summary>
    public static TransferType? TypeOf(byte code) => code switch
    {
        0 => TransferType.Isochronous,
        1 => TransferType.Interrupt,
        2 => TransferType.Control,
        3 => TransferType.Bulk,
        _ => null,
    };

    [MethodImpl(HotPath.Inline)]
    public static byte CodeOf(TransferType type) => type switch
    {
        TransferType.Isochronous => 0,
        TransferType.Interrupt => 1,
        TransferType.Control => 2,
        _ => 3,
    };

    [MethodImpl(HotPath.Inline)]
    public static int ErrnoOf(UsbdStatus status) => status switch
    {
        UsbdStatus.Success => 0,
        UsbdStatus.Pending => InProgress,
        UsbdStatus.Cancelled => Unlinked,
        UsbdStatus.Timeout => TimedOut,
        UsbdStatus.Stall or UsbdStatus.EndpointHalted => Stalled,
        UsbdStatus.DataOverrun => Overflow,
        UsbdStatus.DeviceGone => NoDevice,
        UsbdStatus.NotResponding => Protocol,
        UsbdStatus.NotAccessed => NotServed,
        UsbdStatus.NoBandwidth => NoSpace,
        UsbdStatus.Busy => Busy,
        UsbdStatus.InsufficientResources => NoMemory,
        UsbdStatus.NotSupported => NotSupported,
        _ => Invalid,
    };

    /// <summary>Null if the packet is no usbmon event.</summary>
    [MethodImpl(HotPath.Optimize)]
    public static TraceRecord? Decode(Packet packet)
    {
        var bytes = packet.Bytes;
        var header = packet.Interface.LinkType == LinkTypes.Usbmon ? ShortHeader : Header;
        if (bytes.Length < header || StageOf(bytes[EventAt]) is not { } stage || TypeOf(bytes[TypeAt]) is not { } type)
        {
            return null;
        }

        var frames = type != TransferType.Isochronous ? 0
            : header == Header ? bytes.UInt32(CapturedFramesAt)
            : Math.Min(bytes.UInt32(FrameCountAt), MostFrames);
        var status = (int)bytes.UInt32(StatusAt);
        return new TraceRecord
        {
            UrbId = bytes.UInt64(IdAt),
            Stage = stage,
            TransferType = type,
            Endpoint = bytes[EndpointAt],
            DeviceAddress = bytes[AddressAt],
            Bus = bytes.UInt16(BusAt),
            Status = stage == TraceStage.Submission ? TransferStatus.Pending : StatusOf(status),
            NativeStatus = status,
            Length = bytes.UInt32(LengthAt),
            Setup = type == TransferType.Control && stage == TraceStage.Submission && bytes[SetupFlagAt] == 0 ? bytes.Setup(SetupAt) : null,
            Data = bytes.Copy(header + ((long)frames * FrameSize), header + (long)bytes.UInt32(CapturedAt)),
            IsThroughSerialDriver = header == Header && (bytes.UInt32(FlagsAt) & SerialDriverFlag) != 0,
            Packets = frames == 0 ? null : PacketsOf(bytes, header, frames),
        };
    }

    private static CapturedPacket[] PacketsOf(ByteWindow bytes, int header, uint frames)
    {
        var packets = new List<CapturedPacket>();
        for (var at = header; packets.Count < frames && at + FrameSize <= bytes.Length; at += FrameSize)
        {
            var status = (int)bytes.UInt32(at);
            packets.Add(new(bytes.UInt32(at + 4), bytes.UInt32(at + 8), StatusOf(status), status));
        }

        // Those that the kernel or a snapshot length left out become one packet with no data, which shows as truncated.
        var rest = bytes.UInt32(LengthAt) - packets.Sum(packet => packet.Length);
        if (packets.Count < bytes.UInt32(FrameCountAt) && rest > 0)
        {
            packets.Add(new(long.MaxValue, rest, TransferStatus.Success, 0));
        }

        return [.. packets];
    }

    private static TraceStage? StageOf(byte code) => (char)code switch
    {
        'S' => TraceStage.Submission,
        'C' => TraceStage.Completion,
        'E' => TraceStage.Refusal,
        _ => null,
    };

    private static TransferStatus StatusOf(int errno) => errno switch
    {
        0 or ShortRead => TransferStatus.Success,
        Unlinked or ConnectionReset => TransferStatus.Cancelled,
        TimedOut => TransferStatus.Timeout,
        Stalled => TransferStatus.Stall,
        Overflow => TransferStatus.Overflow,
        NoDevice or ShutDown => TransferStatus.DeviceGone,
        _ => TransferStatus.Error,
    };
}
