using System.Runtime.CompilerServices;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>
/// A pcapng file that transports' threads add to without ever waiting for the disk. A thread of its own writes whole blocks
/// every few milliseconds, so a killed process leaves a readable file. A failure ends the file, and nothing else.
/// </summary>
internal sealed class TraceFile
{
    /// <summary>How far the disk may fall behind.</summary>
    public const int LargestBacklog = 256 << 20;

    private const int ChunkSize = 256 << 10, MostSpareChunks = 32, GatherMilliseconds = 10;

    private readonly object gate = new();
    private readonly Queue<BlockWriter> filled = [];
    private readonly Stack<BlockWriter> spare = [];
    private readonly Stream stream;
    private readonly string path;
    private readonly Action<UsbException> onFailure;
    private readonly int largestBacklog;
    private BlockWriter? filling;
    private long added, written, records, lastMicroseconds;
    private bool isIdle;
    private volatile bool isEnding, isClosed;

    /// <summary>Takes over the stream. <paramref name="onFailure"/> is called at most once, on the file's thread.</summary>
    public TraceFile(Stream stream, string path, Action<UsbException> onFailure, int largestBacklog = LargestBacklog)
    {
        this.stream = stream;
        this.path = path;
        this.onFailure = onFailure;
        this.largestBacklog = largestBacklog;
        Add(BlockWriter.Section($"LpcUsb {typeof(TraceFile).Assembly.GetName().Version.ToString(3)}"));
        new Thread(Run) { IsBackground = true, Name = "LpcUsb trace" }.Start();
    }

    public UsbException? Failure { get; private set; }

    public bool IsEnding => isEnding;

    public long Records => Interlocked.Read(ref records);

    public long BytesWritten => Interlocked.Read(ref written);

    public void Add(byte[] block)
    {
        lock (gate)
        {
            Reserve(block.Length)?.Add(block);
        }
    }

    [MethodImpl(HotPath.Optimize)]
    public void Add(TracedDevice device, Urb urb, long id)
    {
        var time = urb.Status == UsbdStatus.Pending ? urb.SubmittedAt : urb.CompletedAt;
        var microseconds = (Clock.ToUtc(time).Ticks - PcapNg.EpochTicks) / 10;
        lock (gate)
        {
            if (Reserve(BlockWriter.PacketOverhead + BlockWriter.PayloadOf(urb)) is { } chunk)
            {
                // Two threads can reach the lock in another order than they read the clock.
                lastMicroseconds = Math.Max(lastMicroseconds, microseconds);
                chunk.AddPacket(device, urb, id, lastMicroseconds);
                records++;
            }
        }
    }

    /// <summary>Waits until what has been added so far is in the file, or the file has failed.</summary>
    public void Flush(CallContext call)
    {
        long target;
        lock (gate)
        {
            target = added + (filling?.Length ?? 0);
        }

        call.PollUntil(() => isClosed || (!isEnding && BytesWritten >= target), 0);
    }

    /// <summary>Takes no more, and has the file closed once the rest is written.</summary>
    public void End()
    {
        lock (gate)
        {
            isEnding = true;
            Monitor.Pulse(gate);
        }
    }

    [MethodImpl(HotPath.Inline)]
    private BlockWriter? Reserve(int size) => isEnding ? null
        : filling is { } chunk && chunk.Bytes.Length - chunk.Length >= size ? chunk
        : BeginChunk(size);

    private BlockWriter? BeginChunk(int size)
    {
        Seal();
        if (added - BytesWritten + size > largestBacklog)
        {
            Failure = new UsbException(UsbError.LimitExceeded,
                $"The trace '{path}' stopped, because the disk fell {largestBacklog >> 20} MiB behind the bus. "
                + "The transfers went on, and the file is whole up to there. Trace to a faster disk.");
            End();
            return null;
        }

        if (isIdle)
        {
            Monitor.Pulse(gate);
        }

        return filling = size <= ChunkSize && spare.Count > 0 ? spare.Pop() : new BlockWriter(Math.Max(size, ChunkSize));
    }

    private void Seal()
    {
        if (filling is not null)
        {
            added += filling.Length;
            filled.Enqueue(filling);
            filling = null;
        }
    }

    private void Run()
    {
        // A pipe or a device keeps nothing that could be looked for afterwards.
        var isOnDisk = false;
        try
        {
            using (stream)
            {
                for (var chunk = Exchange(null); chunk is not null; chunk = Exchange(chunk))
                {
                    Write(chunk);
                    isOnDisk = isOnDisk || stream is FileStream { CanSeek: true, Length: > 0 };
                }

                if (isOnDisk && FindLoss() is { } loss)
                {
                    Failure = new UsbException(UsbError.IoError,
                        $"The trace '{path}' is not there, because its file was {loss} while it was being written. "
                        + "Record it again, and leave the file alone until Stop-LpcTrace.");
                }
            }
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause) || cause is ArgumentOutOfRangeException)
        {
            // .NET reports a file that has reached its size limit as an argument out of range.
            lock (gate)
            {
                Failure = new UsbException(UsbError.IoError,
                    $"The trace '{path}' stopped, because it could not be written: {cause.Message.TrimEnd('.')}. "
                    + "The transfers went on, and the file is whole up to there. Make room, or trace to another disk.", cause);
                isEnding = true;
                filling = null;
                filled.Clear();
            }
        }

        if (Failure is { } failure)
        {
            onFailure(failure);
        }

        isClosed = true;
    }

    // Unix lets others remove or overwrite an open file, and writing to it still succeeds.
    private string? FindLoss()
    {
        try
        {
            using var found = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            var isOurs = found.Length == BytesWritten && found.ReadByte() == (PcapNg.SectionBlock & 0xFF);
            return isOurs ? null : "overwritten";
        }
        catch (IOException missing) when (missing is FileNotFoundException or DirectoryNotFoundException)
        {
            return "removed or renamed";
        }
        catch (Exception unreadable) when (UsbException.IsFileFailure(unreadable))
        {
            // It is there, and may only be written.
            return null;
        }
    }

    private void Write(BlockWriter chunk)
    {
        try
        {
            stream.Write(chunk.Bytes, 0, chunk.Length);
            Interlocked.Add(ref written, chunk.Length);
        }
        catch when (stream.CanSeek)
        {
            DropPartialBlock(chunk);
            throw;
        }
    }

    private void DropPartialBlock(BlockWriter chunk)
    {
        var arrived = Math.Min(stream.Length - written, chunk.Length);
        var whole = 0;
        while (whole < arrived && whole + BitConverter.ToInt32(chunk.Bytes, whole + 4) is var next && next <= arrived)
        {
            whole = next;
        }

        if (arrived > whole)
        {
            stream.SetLength(written + whole);
        }

        Interlocked.Add(ref written, whole);
    }

    /// <summary>Gives a written chunk back, and waits for the next; null after the last.</summary>
    private BlockWriter? Exchange(BlockWriter? done)
    {
        lock (gate)
        {
            if (done is { Bytes.Length: ChunkSize } && spare.Count < MostSpareChunks)
            {
                done.Length = 0;
                spare.Push(done);
            }

            // While traffic lasts this thread looks by itself, which spares the transports a wake-up for each packet.
            if (filled.Count == 0 && !isEnding)
            {
                Monitor.Wait(gate, GatherMilliseconds);
            }

            for (isIdle = true; filled.Count == 0 && filling is null && !isEnding;)
            {
                Monitor.Wait(gate);
            }

            isIdle = false;
            if (filled.Count == 0)
            {
                Seal();
            }

            return filled.Count > 0 ? filled.Dequeue() : null;
        }
    }
}
