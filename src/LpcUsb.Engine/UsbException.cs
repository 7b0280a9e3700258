namespace LpcUsb;

/// <summary>A failure whose message names the cause and the remedy.</summary>
public sealed class UsbException : Exception
{
    internal UsbException(UsbError error, string message, Exception? inner = null)
        : base(message, inner) => Error = error;

    public UsbError Error { get; }

    /// <summary>What failed, where that helps a caller: for a transfer, the transfer with the bytes that moved.</summary>
    public object? Target { get; internal init; }

    /// <summary>Whether access is denied because the system has blocked the device.</summary>
    internal bool IsBlocked { get; init; }

    /// <summary>Whether <see cref="ForFile"/> can explain this exception.</summary>
    internal static bool IsFileFailure(Exception exception) => exception is IOException or UnauthorizedAccessException;

    /// <summary>The same failure, with a sentence more.</summary>
    internal UsbException Adding(string sentence) => new(Error, $"{Message} {sentence}", InnerException) { Target = Target };

    internal static UsbException ForFile(string path, Exception cause) => cause switch
    {
        FileNotFoundException => new(UsbError.InvalidData, $"The file '{path}' does not exist. Check the path.", cause),
        DirectoryNotFoundException =>
            new(UsbError.InvalidData, $"The folder of '{path}' does not exist. Create it, or check the path.", cause),
        _ when Directory.Exists(path) => new(UsbError.InvalidData, $"'{path}' is a folder. Name a file.", cause),
        UnauthorizedAccessException =>
            new(UsbError.AccessDenied, $"You may not use '{path}'. Change its permissions, or choose another file.", cause),
        _ => new(UsbError.IoError,
            $"'{path}' could not be used: {cause.Message.TrimEnd('.')}. "
            + "Check that the disk has room and that no other program holds the file.", cause),
    };
}
