using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using System.Text;

namespace LpcUsb.Transports.Platform;

/// <summary>The C library's calls on files, for Linux and macOS. After a negative result, <see cref="LastError"/> says why.</summary>
[SuppressMessage("Globalization", "CA2101", Justification = "Paths are passed as bytes.")]
internal static unsafe class Libc
{
    public const int ReadWrite = 2;
    public const short Readable = 1, Writable = 4;

    private const int LongestPath = 4096, NotNeeded = 4;

    // There, the arguments of a variadic function go on the stack, where a ninth one goes in any call.
    private static readonly bool PassesRestOnStack = Os.IsMacOS && RuntimeInformation.ProcessArchitecture == Architecture.Arm64;

    public static int NonBlocking => Os.IsMacOS ? 0x4 : 0x800;

    public static int CloseOnExec => Os.IsMacOS ? 0x100_0000 : 0x8_0000;

    public static Errno LastError => Marshal.GetLastWin32Error() switch
    {
        35 when Os.IsMacOS => Errno.Again,
        var number => (Errno)number,
    };

    public static int Open(string path, int flags) => open(Terminate(path), flags);

    /// <summary>On Linux: drops the file from the page cache, so that the next read goes to its disk.</summary>
    public static bool Uncache(SafeHandle file) => posix_fadvise(file, 0, 0, NotNeeded) == 0;

    /// <summary>Makes an empty file that only its owner may use.</summary>
    public static bool CreatePrivate(string path)
    {
        const int ownerReadsAndWrites = 0x180;
        return creat(Terminate(path), ownerReadsAndWrites) is >= 0 and var file && close(file) == 0;
    }

    public static bool MayReadAndWrite(string path) => access(Terminate(path), 6) == 0;

    /// <summary>Null unless it is a link that may be read.</summary>
    public static string? ReadLink(string path)
    {
        var target = stackalloc byte[LongestPath];
        var length = (int)readlink(Terminate(path), target, LongestPath);
        return length < 0 ? null : Encoding.UTF8.GetString(target, length);
    }

    /// <summary>With every link followed. Null if there is no such file.</summary>
    public static string? RealPath(string path)
    {
        var resolved = new byte[LongestPath + 1];
        return realpath(Terminate(path), resolved) == 0 ? null : Encoding.UTF8.GetString(resolved, 0, Array.IndexOf(resolved, (byte)0));
    }

    /// <summary>The name of the group that owns a file. Null where the C library has no statx.</summary>
    public static string? GroupOf(string path)
    {
        const int groupAt = 24;
        var group = ReadStatus(path) is { } status ? getgrgid(BitConverter.ToUInt32(status, groupAt)) : 0;
        return group == 0 ? null : Marshal.PtrToStringAnsi(*(nint*)group);
    }

    /// <summary>The major and minor number of the device that a node stands for. Null where the C library has no statx.</summary>
    public static long? DeviceNumberOf(string path)
    {
        const int numberAt = 128;
        return ReadStatus(path) is { } status ? BitConverter.ToInt64(status, numberAt) : null;
    }

    public static int Control(int file, uint request, void* argument) =>
        PassesRestOnStack ? ioctl(file, request, 0, 0, 0, 0, 0, 0, argument) : ioctl(file, request, argument);

    public static int Control(int file, uint request, byte[] argument)
    {
        fixed (byte* bytes = argument)
        {
            return Control(file, request, bytes);
        }
    }

    public static int Write(int file, byte[] bytes, int offset, int count)
    {
        fixed (byte* start = bytes)
        {
            return (int)write(file, start + offset, count);
        }
    }

    [DllImport("libc")]
    public static extern int close(int file);

    [DllImport("libc", SetLastError = true)]
    public static extern int eventfd(uint count, int flags);

    [DllImport("libc", SetLastError = true)]
    public static extern nint read(int file, [Out] byte[] bytes, nint length);

    [DllImport("libc")]
    public static extern int poll(Watch* watched, nuint count, int milliseconds);

    [DllImport("libc", SetLastError = true)]
    public static extern int flock(int file, int operation);

    [DllImport("libc")]
    public static extern int tcflush(int file, int queue);

    private static byte[]? ReadStatus(string path)
    {
        const int workingFolder = -100, groupWanted = 0x10;
        var status = new byte[256];
        try
        {
            return statx(workingFolder, Terminate(path), 0, groupWanted, status) < 0 ? null : status;
        }
        catch (EntryPointNotFoundException)
        {
            return null;
        }
    }

    private static byte[] Terminate(string path) => Encoding.UTF8.GetBytes(path + "\0");

    [DllImport("libc", SetLastError = true)]
    private static extern int open(byte[] path, int flags);

    [DllImport("libc")]
    private static extern int creat(byte[] path, int mode);

    [DllImport("libc", SetLastError = true)]
    private static extern int access(byte[] path, int mode);

    [DllImport("libc")]
    private static extern nint readlink(byte[] path, byte* target, nint length);

    [DllImport("libc")]
    private static extern nint realpath(byte[] path, [Out] byte[] resolved);

    [DllImport("libc")]
    private static extern int statx(int folder, byte[] path, int flags, int wanted, [Out] byte[] status);

    [DllImport("libc")]
    private static extern int posix_fadvise(SafeHandle file, nint offset, nint length, int advice);

    [DllImport("libc")]
    private static extern nint getgrgid(uint group);

    [DllImport("libc", SetLastError = true)]
    private static extern nint write(int file, byte* bytes, nint length);

    [DllImport("libc", SetLastError = true)]
    private static extern int ioctl(int file, nuint request, void* argument);

    [DllImport("libc", SetLastError = true)]
    private static extern int ioctl(int file, nuint request, nint x2, nint x3, nint x4, nint x5, nint x6, nint x7, void* argument);

    /// <summary>struct pollfd.</summary>
    [StructLayout(LayoutKind.Sequential)]
    internal struct Watch
    {
        public int File;
        public short Events;
        public short Happened;
    }
}

/// <summary>Linux's numbers. Up to 32 they are macOS' too, but for <see cref="Again"/>.</summary>
internal enum Errno
{
    NotPermitted = 1,
    NoFile = 2,
    Interrupted = 4,
    Io = 5,
    NoAddress = 6,
    Again = 11,
    Access = 13,
    Busy = 16,
    NoDevice = 19,
    Invalid = 22,
    NoSuchRequest = 25,
    Pipe = 32,
    NotImplemented = 38,
    Protocol = 71,
    Overflow = 75,
    NotSupported = 95,
    Shutdown = 108,
    TimedOut = 110,
}
