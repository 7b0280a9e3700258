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
    private long lastPacketAt;

    // The reading side's cursor is the middle one; the others keep it off the cache lines that the appending thread uses.
    private readonly ReadCursor[] padded = new ReadCursor[(2 * Padding) + 1];

    public ReadBuffer(int packetSize) => (this.packetSize, padded[Padding]) = (packetSize, new ReadCursor(tail));

    /// <summary>The memory in use, counted in whole chunks.</summary>
    public long Held => Volatile.Read(ref held);

    /// <summary>Where the next read begins. For the reading side, or for anyone while nobody reads.</summary>
    public ReadCursor Head => padded[Padding];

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

    /// <summary>
    /// Keeps a URB's data, and with it <paramref name="status"/>, which a failure passes on to the read that takes the last byte.
    /// </summary>
    [MethodImpl(HotPath.Optimize)]
    public void Append(Urb urb, UsbdStatus status)
    {
        // A URB that was cut short has not seen the end of its message, unless its last packet was a short one.
        var length = urb.ActualLength;
        var ranItsCourse = urb.Status == UsbdStatus.Success && !urb.EndsWithReport;
        var ends = status != UsbdStatus.Success || (ranItsCourse ? length < urb.Length : length % packetSize != 0);
        if (length == 0 && !ends)
        {
            return;
        }

        if (status != UsbdStatus.Success)
        {
            Failure = urb.Failure;
        }

        AppendRecord(urb.Buffer, 0, length, status, urb.ArrivedAt ?? urb.CompletedAt, ends);
    }

    /// <summary>
    /// Keeps each served packet of an isochronous URB as a read of its own, up to <paramref name="most"/>, since a URB may have been
    /// rounded up to whole frames. A <paramref name="status"/> other than Success follows them, as a read with no bytes.
    /// </summary>
    public void AppendPackets(Urb urb, UsbdStatus status, long most, long period)
    {
        var served = urb.CountServed();
        for (var i = 0; i < Math.Min(served, most); i++)
        {
            var packet = urb.Packets![i];
            lastPacketAt = Math.Max(lastPacketAt, urb.TimeOfPacket(i, served, period));
            AppendRecord(urb.Buffer, packet.Offset, packet.ActualLength, packet.Status, lastPacketAt, ends: true);
        }

        if (status != UsbdStatus.Success)
        {
            Failure = urb.Failure;
            AppendRecord(urb.Buffer, 0, 0, status, urb.CompletedAt, ends: true);
        }
    }

    /// <summary>Looks at the next read without taking it. If it is not whole yet, the result describes what there is.</summary>
    [MethodImpl(HotPath.Inline)]
    public ReadCursor Peek(ReadShape shape)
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

    [MethodImpl(HotPath.Inline)]
    private void AppendRecord(byte[] bytes, int offset, int length, UsbdStatus status, long time, bool ends)
    {
        var chunk = tail.Count == tail.Records.Length || tail.Used + length > tail.Bytes.Length ? Grow(length) : tail;
        Buffer.BlockCopy(bytes, offset, chunk.Bytes, chunk.Used, length);
        chunk.Records[chunk.Count] = new Record(time, chunk.Used, length, status, ends);
        chunk.Used += length;
        chunk.Count++;
    }

    private Chunk Grow(int length)
    {
        var chunk = length > ChunkBytes ? new Chunk(length, records: 1)
            : spares.TryPop(out var spare) ? spare
            : new Chunk(ChunkBytes, ChunkRecords);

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
