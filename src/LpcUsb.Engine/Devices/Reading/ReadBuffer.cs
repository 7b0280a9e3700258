using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>How received bytes are cut into reads.</summary>
/// <param name="Length">The most that one read holds.</param>
/// <param name="PacketSize">If not 0, a read never joins bytes of two packets.</param>
internal readonly record struct ReadShape(int Length, int PacketSize);

/// <summary>
/// What a pipe has received and nobody has read yet, with the ends and failures in their places. One thread may append
/// while another reads, without a lock. It holds bytes in recycled chunks, so a backlog gives the garbage collector no work.
/// </summary>
internal sealed class ReadBuffer
{
    /// <summary>The memory that a URB's result takes beside its bytes.</summary>
    public const int RecordSize = 24;

    private const int ChunkBytes = 64 << 10, ChunkRecords = 1024, Padding = 4;

    private readonly ConcurrentStack<Chunk> spares = new();
    private readonly int packetSize;
    private Chunk tail = new(bytes: 1024, records: 16);
    private long held;

    // The reading side's cursor is the middle one; the others keep it off the cache lines that the appending thread uses.
    private readonly Cursor[] padded = new Cursor[(2 * Padding) + 1];

    public ReadBuffer(int packetSize) => (this.packetSize, padded[Padding]) = (packetSize, new Cursor(tail));

    /// <summary>The memory in use, counted in whole chunks.</summary>
    public long Held => Volatile.Read(ref held);

    /// <summary>Where the next read begins. For the reading side, or for anyone while nobody reads.</summary>
    public Cursor Head => padded[Padding];

    public bool IsEmpty => Head.IsAtEnd;

    /// <summary>The transport's account of the latest failure, if it gave one.</summary>
    public UsbException? Failure { get; private set; }

    /// <summary>Approximate while someone reads.</summary>
    public long CountBytes()
    {
        var cursor = Head;
        var total = -(long)cursor.Offset;
        var (chunk, index) = (cursor.Chunk, cursor.Index);
        for (; chunk is not null; (chunk, index) = (chunk.Next, 0))
        {
            total += chunk.Records.Take(chunk.Count).Skip(index).Sum(record => (long)record.Length);
        }

        return Math.Max(0, total);
    }

    /// <summary>Keeps a URB's data, and with it <paramref name="status"/>, which a failure passes on to the read that takes the last byte.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void Append(Urb urb, UsbdStatus status)
    {
        // A URB that was cut short has not seen the end of its message, unless its last packet was a short one.
        var length = urb.ActualLength;
        var ends = status != UsbdStatus.Success || (urb.Status == UsbdStatus.Success ? length < urb.Length : length % packetSize != 0);
        if (length == 0 && !ends)
        {
            return;
        }

        var chunk = tail;
        if (chunk.Count == chunk.Records.Length || chunk.Used + length > chunk.Bytes.Length)
        {
            chunk = Grow(length);
        }

        if (status != UsbdStatus.Success)
        {
            Failure = urb.Failure;
        }

        Buffer.BlockCopy(urb.Buffer, 0, chunk.Bytes, chunk.Used, length);
        chunk.Records[chunk.Count] = new Record(urb.ArrivedAt ?? urb.CompletedAt, chunk.Used, length, status, ends);
        chunk.Used += length;
        chunk.Count++;
    }

    /// <summary>Looks at the next read without taking it. If it is not whole yet, the result describes what there is.</summary>
    [MethodImpl(HotPath.Inline)]
    public Cursor Peek(ReadShape shape)
    {
        var cursor = padded[Padding];
        cursor.Advance(shape, null, 0);
        return cursor;
    }

    /// <summary>Takes the read that <see cref="Peek"/> has just described, which must be whole unless appending has stopped.</summary>
    [MethodImpl(HotPath.Inline)]
    public void Take(ReadShape shape, byte[] destination, int offset)
    {
        ref var cursor = ref padded[Padding];
        var first = cursor.Chunk;
        cursor.Advance(shape, destination, offset);
        cursor.Filled = 0;
        if (first != cursor.Chunk)
        {
            Recycle(first, cursor.Chunk);
        }
    }

    /// <summary>Gives the spare chunks to the garbage collector.</summary>
    public void Trim() => spares.Clear();

    private Chunk Grow(int length)
    {
        var chunk = length <= ChunkBytes && spares.TryPop(out var spare) ? spare : new Chunk(Math.Max(length, ChunkBytes), length > ChunkBytes ? 1 : ChunkRecords);

        // Clearing takes the memory back from the reader's core in one sweep, which costs far less than a miss for each report.
        Array.Clear(chunk.Bytes, 0, Math.Min(chunk.Bytes.Length, ChunkBytes));
        Array.Clear(chunk.Records, 0, chunk.Records.Length);
        Interlocked.Add(ref held, chunk.Size);
        tail.Next = chunk;
        return tail = chunk;
    }

    private void Recycle(Chunk chunk, Chunk upTo)
    {
        while (chunk != upTo)
        {
            var (done, next) = (chunk, chunk.Next!);
            Interlocked.Add(ref held, done.Bytes.Length < ChunkBytes ? 0 : -done.Size);
            if (done.Bytes.Length == ChunkBytes)
            {
                (done.Count, done.Used, done.Next) = (0, 0, null);
                spares.Push(done);
            }

            chunk = next;
        }
    }

    /// <summary>A place in the buffer, and the read in progress there. Counting reads and taking them both go through this, so they cannot disagree.</summary>
    internal struct Cursor(Chunk chunk)
    {
        public Chunk Chunk = chunk;
        public int Index;
        public int Offset;

        /// <summary>The bytes of the read so far. Set it to 0 to begin the next.</summary>
        public int Filled;

        /// <summary>Whether the read ended with a short packet or a failure, and not merely because it was full.</summary>
        public bool IsTerminated;
        public UsbdStatus Status;
        public long CompletedAt;

        public readonly bool IsAtEnd => Index == Chunk.Count && Chunk.Next is not { Count: > 0 };

        /// <summary>Goes on with the read, copying if given a destination. True when the read is whole; false when the data ran out.</summary>
        [MethodImpl(HotPath.Optimize)]
        public bool Advance(ReadShape shape, byte[]? destination, int destinationOffset)
        {
            Status = UsbdStatus.Success;
            while (true)
            {
                if (Index == Chunk.Count)
                {
                    // The count is read again, because a last record may have come before the next chunk did.
                    if (Chunk.Next is not { Count: > 0 } next)
                    {
                        return false;
                    }

                    if (Index == Chunk.Count)
                    {
                        (Chunk, Index) = (next, 0);
                    }
                }

                ref readonly var record = ref Chunk.Records[Index];
                var count = Math.Min(record.Length - Offset, shape.Length - Filled);
                if (shape.PacketSize != 0 && record.Length > shape.PacketSize)
                {
                    count = Math.Min(count, shape.PacketSize - (Offset % shape.PacketSize));
                }

                if (destination is not null)
                {
                    Buffer.BlockCopy(Chunk.Bytes, record.Start + Offset, destination, destinationOffset + Filled, count);
                }

                Filled += count;
                Offset += count;
                CompletedAt = record.CompletedAt;
                IsTerminated = Offset == record.Length && record.Ends;
                if (Offset == record.Length)
                {
                    (Index, Offset, Status) = (Index + 1, 0, record.Status);
                }

                if (IsTerminated || Filled == shape.Length || shape.PacketSize != 0)
                {
                    return true;
                }
            }
        }
    }

    internal readonly record struct Record(long CompletedAt, int Start, int Length, UsbdStatus Status, bool Ends);

    internal sealed class Chunk(int bytes, int records)
    {
        public readonly byte[] Bytes = new byte[bytes];
        public readonly Record[] Records = new Record[records];
        public int Used;

        // Writing these publishes what was written before them.
        public volatile int Count;
        public volatile Chunk? Next;

        public int Size => Bytes.Length + (Records.Length * RecordSize);
    }
}
