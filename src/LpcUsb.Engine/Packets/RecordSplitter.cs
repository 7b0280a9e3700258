namespace LpcUsb.Packets;

/// <summary>Cuts a stream into packets of one layout that stand back to back.</summary>
internal sealed class RecordSplitter
{
    private readonly PacketLayout layout;
    private byte[] buffer = [];

    /// <exception cref="UsbException">The layout does not say where a packet ends.</exception>
    public RecordSplitter(PacketLayout layout)
    {
        if (layout is { Rest: { } rest, Counter: null })
        {
            throw new UsbException(UsbError.InvalidData, $"{rest.Name} of {layout.Name} has no size, so nothing says where a record ends. "
                + "Give it one, or a counted_by attribute; or describe the messages with New-LpcProtocol.");
        }

        this.layout = layout;
    }

    /// <summary>The bytes of a record that has begun and not ended.</summary>
    public int Pending { get; private set; }

    /// <summary>Adds to <paramref name="records"/> those that these bytes complete.</summary>
    /// <exception cref="UsbException">A count is impossible. What was pending is dropped.</exception>
    public void Add(byte[] bytes, int offset, List<byte[]> records)
    {
        Append(bytes, offset);
        var start = 0;
        while (Pending - start >= layout.LeastLength)
        {
            var length = layout.LengthOf(buffer, start)!.Value;
            if (length > PacketLayout.MostBytes)
            {
                Clear();
                throw new UsbException(UsbError.LimitExceeded, $"By {layout.Counter!.Name}, a record of {layout.Name} has {length} bytes, "
                    + $"and the limit is {PacketLayout.MostBytes}. Check the layout's packing and byte order.");
            }

            if (length > Pending - start)
            {
                break;
            }

            var record = new byte[length];
            Buffer.BlockCopy(buffer, start, record, 0, record.Length);
            records.Add(record);
            start += record.Length;
        }

        if (start > 0)
        {
            Pending -= start;
            Buffer.BlockCopy(buffer, start, buffer, 0, Pending);
        }
    }

    public void Clear() => Pending = 0;

    private void Append(byte[] bytes, int offset)
    {
        var count = bytes.Length - offset;
        if (Pending + count > buffer.Length)
        {
            Array.Resize(ref buffer, Math.Max(Pending + count, 2 * buffer.Length));
        }

        Buffer.BlockCopy(bytes, offset, buffer, Pending, count);
        Pending += count;
    }
}
