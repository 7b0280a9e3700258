using System.Runtime.InteropServices;

namespace LpcUsb.Transports.Platform;

/// <summary>The system that this process runs on.</summary>
internal static class Os
{
    public static bool IsWindows { get; } = RuntimeInformation.IsOSPlatform(OSPlatform.Windows);

    public static bool IsMacOS { get; } = RuntimeInformation.IsOSPlatform(OSPlatform.OSX);

    public static bool IsLinux { get; } = RuntimeInformation.IsOSPlatform(OSPlatform.Linux);
}
