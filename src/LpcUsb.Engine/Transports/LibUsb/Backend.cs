using LpcUsb.Transports.Platform;

namespace LpcUsb.Transports.LibUsb;

/// <summary>Which of libusb's backends is beneath us, where that changes what we must do.</summary>
internal static class Backend
{
    /// <summary>Tests set this, so that what we do for Windows also runs on a real libusb elsewhere.</summary>
    public static bool IsWindows { get; set; } = Os.IsWindows;
}
