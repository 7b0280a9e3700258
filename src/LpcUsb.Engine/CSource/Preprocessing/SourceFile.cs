using System.Text;

namespace LpcUsb.CSource;

/// <summary>Reads a file of C, however it was saved.</summary>
internal static class SourceFile
{
    public static string Read(string path)
    {
        try
        {
            // A device or a pipe has no length, and opening it might never return.
            if (Followed(new FileInfo(path)) is { Exists: true, Length: 0 } file && !IsLink(file))
            {
                return "";
            }

            using var stream = File.OpenRead(path);
            var length = stream.CanSeek ? stream.Length : 0;
            if (length > Limits.MostFileBytes)
            {
                throw new UsbException(UsbError.LimitExceeded,
                    $"'{path}' is larger than {Limits.MostFileBytes >> 20} MiB. Give a smaller file that holds what you need.");
            }

            using var reader = new BinaryReader(stream);
            return Decode(reader.ReadBytes((int)length));
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            throw UsbException.ForFile(path, cause);
        }
    }

    /// <summary>The text with \n at the end of each line.</summary>
    public static string WithPlainLineEnds(string text) => text.Replace("\r\r\n", "\n").Replace("\r\n", "\n").Replace('\r', '\n');

    private static bool IsLink(FileInfo file) => file.Exists && file.Attributes.HasFlag(FileAttributes.ReparsePoint);

    /// <summary>What a symbolic link leads to. .NET Framework cannot tell, but on Windows opening a link returns at once.</summary>
    private static FileInfo Followed(FileInfo file)
    {
        if (!IsLink(file) || typeof(File).GetMethod("ResolveLinkTarget") is not { } method)
        {
            return file;
        }

        var resolve = (Func<string, bool, FileSystemInfo?>)method.CreateDelegate(typeof(Func<string, bool, FileSystemInfo?>));
        return resolve(file.FullName, true) as FileInfo ?? file;
    }

    // A byte-order mark is left in, since the tokenizer takes it for a space.
    private static string Decode(byte[] content)
    {
        var encoding = content switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };
        return encoding.GetString(content);
    }
}
