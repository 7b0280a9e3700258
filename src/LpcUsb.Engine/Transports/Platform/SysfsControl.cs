using System.Text;

namespace LpcUsb.Transports.Platform;

/// <summary>The files of sysfs through which Linux is told to do something.</summary>
internal static class SysfsControl
{
    /// <summary>The kernel has acted when this returns. <paramref name="doing"/> begins the sentence of a failure.</summary>
    /// <exception cref="UsbException">With the remedy.</exception>
    public static void Write(string path, string text, string doing)
    {
        try
        {
            // With no buffer, so that it is one write, whose failure shows at once.
            using var file = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 1);
            file.Write(Encoding.ASCII.GetBytes(text), 0, text.Length);
        }
        catch (Exception failure) when (UsbException.IsFileFailure(failure))
        {
            throw Explain(path, doing, failure);
        }
    }

    private static UsbException Explain(string path, string doing, Exception cause) => cause switch
    {
        UnauthorizedAccessException =>
            new(UsbError.AccessDenied, $"{doing} needs the right to write {path}. Run PowerShell as root, with sudo.", cause),
        FileNotFoundException or DirectoryNotFoundException => new(UsbError.DeviceGone,
            $"{doing} failed, because {path} is not there. Check with Get-LpcDevice that it is plugged in.", cause),
        _ => new(UsbError.IoError, $"{doing} failed: {cause.Message.TrimEnd('.')}. "
            + "The kernel's log gives the reason. In a container, /sys must be writable.", cause),
    };
}
