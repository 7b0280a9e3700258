namespace LpcUsb.Packets;

/// <summary>Cuts a stream into packets of one layout that stand back to back.</summary>
internal sealed class RecordSplitter
{
    private readonly PacketLayout layout;
    private readonly MemoryStream pending = new();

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
    public long Pending => pending.Length;

    /// <summary>Adds to <paramref name="records"/> those that these bytes complete.</summary>
    /// <exception cref="UsbException">A count is impossible. What was pending is dropped.</exception>
    public void Add(byte[] bytes, int offset, List<byte[]> records)
    {
        pending.Write(bytes, offset, bytes.Length - offset);
        var buffer = pending.GetBuffer();
        var start = 0;
        while (pending.Length - start >= layout.LeastLength)
        {
            var length = layout.LengthOf(buffer, start)!.Value;
            if (length > PacketLayout.MostBytes)
            {
                Clear();
                throw new UsbException(UsbError.LimitExceeded, $"By {layout.Counter!.Name}, a record of {layout.Name} has {length} bytes, "
                    + $"and the limit is {PacketLayout.MostBytes}. Check the layout's packing and byte order.");
            }

            if (length > pending.Length - start)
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
            Buffer.BlockCopy(buffer, start, buffer, 0, (int)pending.Length - start);
            pending.SetLength(pending.Length - start);
        }
    }

    public void Clear() => pending.SetLength(0);
}
