using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>A packet as the container holds it. Its bytes last until the next one is read.</summary>
internal readonly record struct Packet(CaptureInterface Interface, long UtcTicks, ByteWindow Bytes);

/// <summary>Where packets were captured, and how their times are counted.</summary>
internal sealed record CaptureInterface(int LinkType)
{
    // A day short of what DateTime holds, which leaves room for any time zone.
    private const long LastSecond = 253_402_214_399;

    public ulong UnitsPerSecond { get; init; } = 1_000_000;

    public long OffsetSeconds { get; init; }

    /// <summary>Where packets were cut; 0 if they were not.</summary>
    public uint SnapLength { get; init; }

    /// <summary>Known for our own traces, which give each device an interface.</summary>
    public UsbSpeed Speed { get; init; }

    /// <summary>A time that no calendar holds is taken as the nearest that one does.</summary>
    [MethodImpl(HotPath.Inline)]
    public long ToUtcTicks(ulong units)
    {
        var seconds = Math.Max(0, Math.Min((double)(units / UnitsPerSecond) + OffsetSeconds, LastSecond));
        var fraction = (long)((double)(units % UnitsPerSecond) * TimeSpan.TicksPerSecond / UnitsPerSecond);
        return PcapNg.EpochTicks + ((long)seconds * TimeSpan.TicksPerSecond) + fraction;
    }
}

/// <summary>A part of a buffer, with its byte order. Callers check <see cref="Length"/> before they read a number.</summary>
internal readonly record struct ByteWindow(byte[] Array, int Offset, int Length, bool IsBigEndian)
{
    public byte this[int at] => Array[Offset + at];

    [MethodImpl(HotPath.Inline)]
    public ushort UInt16(int at) => (ushort)(IsBigEndian ? (this[at] << 8) | this[at + 1] : this[at] | (this[at + 1] << 8));

    [MethodImpl(HotPath.Inline)]
    public uint UInt32(int at) => IsBigEndian ? ((uint)UInt16(at) << 16) | UInt16(at + 2) : UInt16(at) | ((uint)UInt16(at + 2) << 16);

    [MethodImpl(HotPath.Inline)]
    public ulong UInt64(int at) => IsBigEndian ? ((ulong)UInt32(at) << 32) | UInt32(at + 4) : UInt32(at) | ((ulong)UInt32(at + 4) << 32);

    public SetupPacket Setup(int at) => SetupPacket.FromBytes(Array, Offset + at);

    public ByteWindow Slice(int at, int length) => new(Array, Offset + at, length, IsBigEndian);

    /// <summary>As much of the range as there is.</summary>
    [MethodImpl(HotPath.Inline)]
    public byte[] Copy(long start, long end) =>
        Math.Min(end, Length) - start is > 0 and var count ? Array.Slice(Offset + (int)start, (int)count) : [];
}
