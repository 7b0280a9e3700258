using System.Runtime.CompilerServices;
using LpcUsb.Devices.Reading;

namespace LpcUsb.Streaming;

/// <summary>Writes the bytes of reads to a file, back to back. Little is held back, so another program can follow the file.</summary>
internal sealed class FileSink : IDisposable
{
    private const int FlushMilliseconds = 100;

    private readonly string path;
    private readonly FileStream file;
    private byte[] block = new byte[256 << 10];
    private int used;
    private long flushedAt = Clock.Now;

    public FileSink(string path, bool append)
    {
        this.path = path;
        try
        {
            file = new FileStream(path, append ? FileMode.Append : FileMode.Create, FileAccess.Write, FileShare.Read, bufferSize: 1);
        }
        catch (Exception failure) when (UsbException.IsFileFailure(failure))
        {
            throw UsbException.ForFile(path, failure);
        }
    }

    public long Reads { get; private set; }

    public long Bytes { get; private set; }

    [MethodImpl(HotPath.Optimize)]
    public void Take(PipeReader reader, in NextRead next)
    {
        var length = next.Length;
        if (used + length > block.Length)
        {
            Flush();
            block = length > block.Length ? new byte[length] : block;
        }

        reader.TakeInto(next, block, used);
        used += length;
        Bytes += length;
        Reads++;
    }

    public void FlushIfDue()
    {
        if (Clock.MillisecondsSince(flushedAt) > FlushMilliseconds)
        {
            Flush();
        }
    }

    public void Flush()
    {
        var count = used;
        used = 0;
        flushedAt = Clock.Now;
        try
        {
            file.Write(block, 0, count);
        }
        catch (Exception failure) when (UsbException.IsFileFailure(failure))
        {
            throw UsbException.ForFile(path, failure);
        }
        catch (ArgumentOutOfRangeException failure)
        {
            // .NET's exception for EFBIG.
            throw new UsbException(UsbError.IoError,
                $"'{path}' has reached the largest size that its file system or this process's limit (ulimit -f) allows, and the rest "
                + "of the data is lost. Write to another disk, raise the limit, or read into several files.", failure);
        }
    }

    /// <summary>Writes the rest, so it may fail as <see cref="Flush"/> does.</summary>
    public void Dispose()
    {
        using (file)
        {
            Flush();
        }
    }
}
