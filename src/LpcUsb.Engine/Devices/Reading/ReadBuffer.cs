using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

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
    private readonly ReadCursor[] padded = new ReadCursor[(2 * Padding) + 1];

    public ReadBuffer(int packetSize)
    {
        this.packetSize = packetSize;
        padded[Padding] = new ReadCursor(tail);
    }

    /// <summary>The memory in use, counted in whole chunks.</summary>
    public long Held => Volatile.Read(ref held);

    /// <summary>Where the next read begins. For the reading side, or for anyone while nobody reads.</summary>
    public ReadCursor Head => padded[Padding];

    public bool IsEmpty => Head.IsAtEnd;

    /// <summary>The transport's account of the latest failure, if it gave one.</summary>
    public UsbException? Failure { get; set; }

    /// <summary>Approximate while someone reads.</summary>
    public long CountBytes()
    {
        return PiecesFrom(Head, null).Sum(piece => (long)piece.End - piece.Begin);
    }

    /// <summary>
    /// Keeps a URB's data, and with it <paramref name="status"/>, which a failure passes on to the read that takes the last byte.
    /// </summary>
    [MethodImpl(HotPath.Optimize)]
    public void Append(Urb urb, UsbdStatus status)
    {
        // A URB that was cut short has not seen the end of its message, unless its last packet was a short one.
        var length = urb.ActualLength;
        var ranItsCourse = urb.Status == UsbdStatus.Success && !urb.EndsWithReport;
        var isShort = ranItsCourse ? length < urb.Length : length % packetSize != 0;
        var ends = status != UsbdStatus.Success || (isShort && !urb.IsOfStream);
        if (length == 0 && !ends)
        {
            return;
        }

        if (status != UsbdStatus.Success)
        {
            Failure = urb.Failure;
        }

        Append(urb.Buffer, 0, length, status, urb.ArrivedAt ?? urb.CompletedAt, ends);
    }

    /// <summary>Looks at the next read without taking it. If it is not whole yet, the result describes what there is.</summary>
    [MethodImpl(HotPath.Inline)]
    public ReadCursor Peek(ReadShape shape)
    {
        var cursor = padded[Padding];
        cursor.Advance(shape, null, 0);
        return cursor;
    }

    /// <summary>
    /// Takes the read that <see cref="Peek"/> has just described, which must be whole unless appending has stopped. Its memory counts
    /// as free, but is used again only after <see cref="RecycleFrom"/>.
    /// </summary>
    [MethodImpl(HotPath.Inline)]
    public void Take(ReadShape shape, byte[] destination, int offset)
    {
        ref var cursor = ref padded[Padding];
        var first = cursor.Chunk;
        cursor.Advance(shape, destination, offset);
        cursor.Filled = 0;
        if (first != cursor.Chunk)
        {
            Interlocked.Add(ref held, -SizeOf(first, cursor.Chunk));
        }
    }

    /// <summary>For a read that will not be put back.</summary>
    public byte[] TakeAndRecycle(ReadShape shape, int length)
    {
        var first = Head.Chunk;
        var data = new byte[length];
        Take(shape, data, 0);
        RecycleFrom(first);
        return data;
    }

    /// <summary>What was taken from this chunk on is not needed again.</summary>
    [MethodImpl(HotPath.Inline)]
    public void RecycleFrom(Chunk chunk)
    {
        while (chunk != padded[Padding].Chunk)
        {
            chunk = Recycle(chunk);
        }
    }

    /// <summary>Undoes the takes since the head was there. Nothing may have been recycled since.</summary>
    public void GoBackTo(ReadCursor earlier)
    {
        Interlocked.Add(ref held, SizeOf(earlier.Chunk, Head.Chunk));
        padded[Padding] = earlier;
    }

    /// <summary>Appends what another buffer has between two places, or from one to its end. Nothing may have been recycled there.</summary>
    public void AppendCopy(ReadCursor from, ReadCursor? upTo)
    {
        foreach (var (bytes, record, begin, end) in PiecesFrom(from, upTo))
        {
            var isToEnd = end == record.Length;
            var skip = begin % packetSize;
            var status = isToEnd ? record.Status : UsbdStatus.Success;
            Append(bytes, record.Start + begin - skip, end - begin + skip, status, record.CompletedAt, isToEnd && record.Ends, skip);
        }
    }

    /// <summary>Gives the spare chunks to the garbage collector.</summary>
    public void Trim() => spares.Clear();

    /// <summary>Keeps bytes as one record. <paramref name="ends"/>: a read that takes its last byte is whole.</summary>
    [MethodImpl(HotPath.Inline)]
    public void Append(byte[] bytes, int offset, int length, UsbdStatus status, long time, bool ends, int skip = 0)
    {
        var chunk = tail.Count == tail.Records.Length || tail.Used + length > tail.Bytes.Length ? Grow(length) : tail;
        Buffer.BlockCopy(bytes, offset, chunk.Bytes, chunk.Used, length);
        chunk.Records[chunk.Count] = new Record(time, chunk.Used, length, status, ends, (ushort)skip);
        chunk.Used += length;
        chunk.Count++;
    }

    private static IEnumerable<(byte[] Bytes, Record Record, int Begin, int End)> PiecesFrom(ReadCursor from, ReadCursor? upTo)
    {
        var index = from.Index;
        var offset = from.Offset;
        for (var chunk = from.Chunk; chunk is not null; chunk = chunk == upTo?.Chunk ? null : chunk.Next)
        {
            var lastIndex = chunk == upTo?.Chunk ? upTo.Value.Index : int.MaxValue;
            for (; index < chunk.Count && index <= lastIndex; index++)
            {
                var record = chunk.Records[index];
                var begin = Math.Max(offset, record.Skip);
                var end = index == lastIndex ? upTo!.Value.Offset : record.Length;
                offset = 0;
                if (index < lastIndex || end > begin)
                {
                    yield return (chunk.Bytes, record, begin, end);
                }
            }

            index = 0;
        }
    }

    // The small chunk that a buffer begins with is not counted.
    private static long SizeOf(Chunk first, Chunk upTo)
    {
        var size = 0L;
        for (var chunk = first; chunk != upTo; chunk = chunk.Next!)
        {
            size += chunk.Bytes.Length < ChunkBytes ? 0 : chunk.Size;
        }

        return size;
    }

    private Chunk Grow(int length)
    {
        if (length > ChunkBytes || !spares.TryPop(out var chunk))
        {
            chunk = length > ChunkBytes ? new Chunk(length, records: 1) : new Chunk(ChunkBytes, ChunkRecords);
        }

        // Clearing takes the memory back from the reader's core in one sweep, which costs far less than a miss for each report.
        Array.Clear(chunk.Bytes, 0, Math.Min(chunk.Bytes.Length, ChunkBytes));
        Array.Clear(chunk.Records, 0, chunk.Records.Length);
        Interlocked.Add(ref held, chunk.Size);
        tail.Next = chunk;
        return tail = chunk;
    }

    private Chunk Recycle(Chunk chunk)
    {
        var next = chunk.Next!;
        if (chunk.Bytes.Length == ChunkBytes)
        {
            chunk.Count = 0;
            chunk.Used = 0;
            chunk.Next = null;
            spares.Push(chunk);
        }

        return next;
    }

    // Its first Skip bytes have been read already. They are there so that its packets' borders and headers keep their places.
    internal readonly record struct Record(long CompletedAt, int Start, int Length, UsbdStatus Status, bool Ends, ushort Skip);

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
