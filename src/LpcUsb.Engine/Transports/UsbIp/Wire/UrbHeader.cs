using System.Runtime.CompilerServices;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp.Wire;

internal enum UrbCommand
{
    Submit = 1,
    Unlink = 2,
    SubmitReply = 3,
    UnlinkReply = 4,
}

/// <summary>The 48 bytes that begin every message once a device is imported. Nothing in one that was read has been checked.</summary>
internal readonly record struct UrbHeader(UrbCommand Command, int Sequence)
{
    public const int Size = 48;

    /// <summary>Linux's URB_SHORT_NOT_OK, URB_ISO_ASAP, URB_ZERO_PACKET and URB_DIR_IN.</summary>
    public const int ShortIsError = 0x001, AsSoonAsPossible = 0x002, ZeroPacket = 0x040, InFlag = 0x200;

    public int DeviceId { get; init; }

    /// <summary>1 for IN. Replies leave it 0, so only a request tells whether data follows its reply.</summary>
    public int Direction { get; init; }

    public int EndpointNumber { get; init; }

    /// <summary>A submit's flags, an unlink's victim, or a reply's status.</summary>
    public int Argument { get; init; }

    public int Length { get; init; }

    /// <summary>Above 0 only for an isochronous transfer; the others have 0 or -1.</summary>
    public int PacketCount { get; init; }

    /// <summary>In frames, or from high speed up in microframes. A reply has its count of failed packets here.</summary>
    public int Interval { get; init; }

    public SetupPacket Setup { get; init; }

    public bool IsIn => Direction == 1;

    [MethodImpl(HotPath.Optimize)]
    public static UrbHeader Read(byte[] bytes, int at) => new((UrbCommand)BigEndian.Read32(bytes, at), BigEndian.Read32(bytes, at + 4))
    {
        DeviceId = BigEndian.Read32(bytes, at + 8),
        Direction = BigEndian.Read32(bytes, at + 12),
        EndpointNumber = BigEndian.Read32(bytes, at + 16),
        Argument = BigEndian.Read32(bytes, at + 20),
        Length = BigEndian.Read32(bytes, at + 24),
        PacketCount = BigEndian.Read32(bytes, at + 32),
        Interval = BigEndian.Read32(bytes, at + 36),
        Setup = SetupPacket.FromBytes(bytes, at + 40),
    };

    [MethodImpl(HotPath.Optimize)]
    public void Write(byte[] bytes, int at)
    {
        Array.Clear(bytes, at, Size);
        BigEndian.Write32(bytes, at, (int)Command);
        BigEndian.Write32(bytes, at + 4, Sequence);
        BigEndian.Write32(bytes, at + 8, DeviceId);
        BigEndian.Write32(bytes, at + 12, Direction);
        BigEndian.Write32(bytes, at + 16, EndpointNumber);
        BigEndian.Write32(bytes, at + 20, Argument);
        BigEndian.Write32(bytes, at + 24, Length);
        BigEndian.Write32(bytes, at + 32, PacketCount);
        BigEndian.Write32(bytes, at + 36, Interval);
        if (Setup != default)
        {
            Setup.ToBytes().CopyTo(bytes, at + 40);
        }
    }
}
