namespace LpcUsb.Transports.UsbIp.Wire;

/// <summary>Bytes in one piece, added at the end and taken from the start. It grows only with what is really put in.</summary>
internal sealed class ByteQueue
{
    // A larger array is dropped once it is empty, so that one burst does not stay allocated.
    private const int LargestKept = 1 << 20;

    public byte[] Bytes { get; private set; } = [];

    public int Start { get; private set; }

    public int Count { get; private set; }

    public int End => Start + Count;

    /// <summary>Makes room for at least this much at <see cref="End"/>. <see cref="Bytes"/> and <see cref="Start"/> may change.</summary>
    public void Reserve(int size)
    {
        if (Bytes.Length - End >= size)
        {
            return;
        }

        // Moving down only when that frees half keeps the copying linear.
        var target = Count + size <= Bytes.Length / 2 ? Bytes : new byte[2 * (Count + size)];
        Buffer.BlockCopy(Bytes, Start, target, 0, Count);
        Bytes = target;
        Start = 0;
    }

    /// <summary>Counts bytes that the caller has written at <see cref="End"/>.</summary>
    public void Commit(int size) => Count += size;

    public void Add(byte[] bytes, int offset, int size)
    {
        Reserve(size);
        Buffer.BlockCopy(bytes, offset, Bytes, End, size);
        Commit(size);
    }

    public void Remove(int size)
    {
        Start += size;
        Count -= size;
        if (Count == 0)
        {
            Bytes = Bytes.Length > LargestKept ? [] : Bytes;
            Start = 0;
        }
    }
}
