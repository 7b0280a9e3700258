using LpcUsb.Transports.Platform;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>A terminal's ioctl requests, from macOS' sys/ttycom.h and Linux's asm-generic/ioctls.h.</summary>
internal static class TtyRequests
{
    /// <summary>IOSSIOSPEED.</summary>
    public const uint SetSpeedOnMac = 0x8008_5402;

    /// <summary>TIOCGICOUNT.</summary>
    public const uint CountEventsOnLinux = 0x545D;

    /// <summary>TIOCEXCL, and TIOCNXCL.</summary>
    public static readonly uint BeginExclusive = Choose(0x2000_740D, 0x540C), EndExclusive = Choose(0x2000_740E, 0x540D);

    /// <summary>TIOCOUTQ, and FIONREAD.</summary>
    public static readonly uint CountUnsent = Choose(0x4004_7473, 0x5411), CountWaiting = Choose(0x4004_667F, 0x541B);

    /// <summary>TIOCMGET, and TIOCMSET.</summary>
    public static readonly uint GetLines = Choose(0x4004_746A, 0x5415), SetLines = Choose(0x8004_746D, 0x5418);

    /// <summary>TIOCSBRK, and TIOCCBRK.</summary>
    public static readonly uint BeginBreak = Choose(0x2000_747B, 0x5427), EndBreak = Choose(0x2000_747A, 0x5428);

    private static uint Choose(uint onMac, uint onLinux) => Os.IsMacOS ? onMac : onLinux;
}
