using System.ComponentModel;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace LpcUsb.Transports.Platform;

/// <summary>Windows' overlapped calls on a device. After a failure, <see cref="LastError"/> says why.</summary>
internal static unsafe class Kernel32
{
    public const uint ReadAndWrite = 0xC000_0000, ShareAll = 3, OpenExisting = 3, Asynchronous = 0x4000_0000;

    public static WindowsError LastError => (WindowsError)Marshal.GetLastWin32Error();

    public static bool IsGone(WindowsError error) =>
        error is WindowsError.NotConnected or WindowsError.Removed or WindowsError.NoSuchDevice or WindowsError.DeletePending;

    public static string Describe(WindowsError error) =>
        $"error {(int)error}: {new Win32Exception((int)error).Message.TrimEnd('.', ' ', '\r', '\n')}";

    [DllImport("kernel32", CharSet = CharSet.Unicode, ExactSpelling = true, SetLastError = true)]
    public static extern SafeFileHandle CreateFileW(
        string path, uint access, uint share, nint security, uint creation, uint flags, nint template);

    [DllImport("kernel32", ExactSpelling = true, SetLastError = true)]
    public static extern bool ReadFile(SafeFileHandle file, byte* buffer, int length, nint done, NativeOverlapped* overlapped);

    [DllImport("kernel32", ExactSpelling = true, SetLastError = true)]
    public static extern bool WriteFile(SafeFileHandle file, byte* buffer, int length, nint done, NativeOverlapped* overlapped);

    [DllImport("kernel32", ExactSpelling = true, SetLastError = true)]
    public static extern bool DeviceIoControl(
        SafeFileHandle file, uint code, byte* input, int inputLength, byte* output, int outputLength,
        nint done, NativeOverlapped* overlapped);

    [DllImport("kernel32", ExactSpelling = true, SetLastError = true)]
    public static extern bool GetOverlappedResult(SafeFileHandle file, NativeOverlapped* overlapped, int* done, bool wait);

    [DllImport("kernel32", ExactSpelling = true)]
    public static extern bool CancelIoEx(SafeFileHandle file, NativeOverlapped* overlapped);
}

internal enum WindowsError
{
    InvalidFunction = 1,
    FileNotFound = 2,
    PathNotFound = 3,
    AccessDenied = 5,
    BadCommand = 22,
    Crc = 23,
    GeneralFailure = 31,
    SharingViolation = 32,
    NotSupported = 50,
    InvalidParameter = 87,
    SemaphoreTimeout = 121,
    DeletePending = 303,
    NoSuchDevice = 433,
    Aborted = 995,
    Pending = 997,
    NotConnected = 1167,
    Removed = 1617,
}
