using System.ComponentModel;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that moves data on a device's pipes, and waits for the device as long as the pipe's policy says.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class TransferCmdlet : DeviceCmdlet
{
    private protected TransferCmdlet()
    {
    }

    /// <summary>
    /// How long the device may stay silent, so a long transfer that keeps moving does not time out; 0 waits for ever. The default is
    /// the pipe's, at first 1000. It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int? TimeoutMilliseconds { get; set; }
}
