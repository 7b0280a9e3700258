using System.Text;

namespace LpcUsb.Wmi;

/// <summary>The file that keeps written values. It is read for each use, so edits count, and is only ever replaced whole.</summary>
internal sealed class SettingsFile(string path)
{
    public const int LargestFile = 4 * 1024 * 1024;

    // Two providers of one process may name the same file.
    private static readonly object Access = new();

    public string Path { get; } = path;

    /// <summary>The saved values; none if the file does not exist yet.</summary>
    public IReadOnlyList<SavedValue> Load()
    {
        try
        {
            lock (Access)
            {
                // Saving never leaves a file empty, so one that is has lost what it held.
                var json = ReadText();
                return string.IsNullOrWhiteSpace(json) ? throw new FormatException("it is empty") : Latest(SettingsJson.Read(json));
            }
        }
        catch (FileNotFoundException)
        {
            return [];
        }
        catch (FormatException cause)
        {
            throw new UsbException(UsbError.InvalidData,
                $"The settings file '{Path}' is damaged: {cause.Message}. "
                + "It was left as it is. Repair it, delete it, or name another file.", cause);
        }
        catch (NotSupportedException cause)
        {
            throw new UsbException(UsbError.NotSupported,
                $"The settings file '{Path}' cannot be used: {cause.Message}. "
                + "It was left as it is. Update LpcUsb, or name another file.", cause);
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            throw UsbException.ForFile(Path, cause);
        }
    }

    /// <inheritdoc cref="AtomicFile.ClearLeftovers"/>
    public void ClearLeftovers()
    {
        lock (Access)
        {
            AtomicFile.ClearLeftovers(Path);
        }
    }

    public void Save(IEnumerable<SavedValue> values)
    {
        lock (Access)
        {
            var bytes = Encoding.UTF8.GetBytes(SettingsJson.Write(Latest(Load().Concat(values))));
            try
            {
                AtomicFile.Replace(Path, bytes.Length <= LargestFile ? bytes : throw TooLarge());
            }
            catch (Exception cause) when (UsbException.IsFileFailure(cause))
            {
                throw UsbException.ForFile(Path, cause);
            }
        }
    }

    private static List<SavedValue> Latest(IEnumerable<SavedValue> values) =>
        [.. values.GroupBy(value => value.Key).Select(group => group.Last())];

    private string ReadText()
    {
        using var file = new FileStream(Path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        using var reader = new StreamReader(file.Length <= LargestFile ? file : throw TooLarge());

        // A guess at a code page would be written to a device, and saved for good.
        return reader.ReadToEnd() is var text && text.IndexOfAny(['\uFFFD', '\0']) < 0
            ? text
            : throw new FormatException("it is not text in UTF-8, or in UTF-16 with a byte-order mark");
    }

    private UsbException TooLarge() => new(UsbError.LimitExceeded,
        $"The settings in '{Path}' pass the limit of {LargestFile} bytes. "
        + "Remove the entries of devices that are gone, or name another file.");
}
