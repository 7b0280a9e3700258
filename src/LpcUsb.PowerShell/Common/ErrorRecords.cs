using System.Reflection;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>The one place where failures become error records.</summary>
internal static class ErrorRecords
{
    public static ErrorRecord From(UsbException failure, object? target) =>
        new(failure, failure.Error.ToString(), CategoryOf(failure.Error), failure.Target ?? target);

    /// <summary>The failure that an exception is, or that it merely wraps; null for any other, which speaks for itself.</summary>
    public static UsbException? FailureIn(Exception exception)
    {
        var cause = exception;
        while (IsWrapper(cause) && cause.InnerException is { } inner)
        {
            cause = inner;
        }

        return cause as UsbException ?? (cause == exception ? null : Explain(cause));
    }

    private static bool IsWrapper(Exception exception) =>
        exception is TargetInvocationException or TypeInitializationException or AggregateException;

    private static UsbException Explain(Exception cause)
    {
        var said = SafeText.ForTerminal(cause.Message).Trim().TrimEnd('.');
        var (error, message) = cause switch
        {
            OperationCanceledException => (UsbError.Cancelled, "The operation was cancelled. Run the command again."),
            TypeLoadException or BadImageFormatException or NotSupportedException or NotImplementedException => (UsbError.NotSupported,
                $"This system lacks what the command needs: {said}. Run Test-LpcEnvironment to see what works here."),
            _ => (UsbError.IoError, $"The command failed: {said}. Run Test-LpcEnvironment, and try again in a new PowerShell."),
        };
        return new(error, message, cause);
    }

    private static ErrorCategory CategoryOf(UsbError error) => error switch
    {
        UsbError.DeviceNotFound => ErrorCategory.ObjectNotFound,
        UsbError.AmbiguousDevice or UsbError.InvalidEndpoint => ErrorCategory.InvalidArgument,
        UsbError.AccessDenied => ErrorCategory.PermissionDenied,
        UsbError.Busy => ErrorCategory.ResourceBusy,
        UsbError.Timeout => ErrorCategory.OperationTimeout,
        UsbError.DeviceGone => ErrorCategory.ResourceUnavailable,
        UsbError.InvalidData => ErrorCategory.InvalidData,
        UsbError.NotSupported => ErrorCategory.NotImplemented,
        UsbError.LibusbNotFound => ErrorCategory.NotInstalled,
        UsbError.LimitExceeded => ErrorCategory.LimitsExceeded,
        UsbError.Cancelled => ErrorCategory.OperationStopped,
        _ => ErrorCategory.DeviceError,
    };
}
