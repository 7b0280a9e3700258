using System.Runtime.CompilerServices;
using LpcUsb.Text;
using LpcUsb.Urbs;

using static LpcUsb.Devices.Reading.ReadBuffer;

namespace LpcUsb.Devices.Reading;

/// <summary>
/// A place in a <see cref="ReadBuffer"/>, and the read in progress there. Counting reads and taking them both go through this,
/// so they cannot disagree.
/// </summary>
internal struct ReadCursor(Chunk chunk)
{
    public Chunk Chunk = chunk;
    public int Index;
    public int Offset;

    /// <summary>The bytes of the read so far. Set it to 0 to begin the next.</summary>
    public int Filled;

    /// <summary>Whether the read ended with a short packet or a failure, and not merely because it was full.</summary>
    public bool IsTerminated;

    /// <summary>How many of the read's bytes are the delimiter that ended it; -1 if the read is full, and has none.</summary>
    public short Cut;
    public UsbdStatus Status;
    public long CompletedAt;
    private Framing.Search search;

    public readonly bool IsAtEnd => Index == Chunk.Count && Chunk.Next is not { Count: > 0 };

    public readonly bool IsAt(in ReadCursor other) => Chunk == other.Chunk && Index == other.Index && Offset == other.Offset;

    /// <summary>
    /// Goes on with the read, copying if given a destination. True when the read is whole; false when the data ran out.
    /// </summary>
    [MethodImpl(HotPath.Optimize)]
    public bool Advance(ReadShape shape, byte[]? destination, int destinationOffset)
    {
        Status = UsbdStatus.Success;
        if (shape.Frame is { } frame)
        {
            return AdvanceFramed(shape, frame, destination, destinationOffset);
        }

        Cut = 0;
        search = default;
        while (FindRecord())
        {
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
                Index++;
                Offset = 0;
                Status = record.Status;
            }

            if (IsTerminated || Filled == shape.Length || shape.PacketSize != 0)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>When the first byte came that the read at this place takes. Nothing of that read may have been recycled.</summary>
    public readonly long FindBeginning(ReadShape shape)
    {
        var probe = this;
        probe.Advance(shape with { Length = 1 }, null, 0);
        return probe.CompletedAt;
    }

    // The destination may end before the delimiter does.
    [MethodImpl(HotPath.Optimize)]
    private bool AdvanceFramed(ReadShape shape, PipeFrame frame, byte[]? destination, int destinationOffset)
    {
        var framing = frame.Framing;
        Cut = 0;
        if (Filled == 0)
        {
            framing.BeginRead(ref search);
        }

        while (FindRecord())
        {
            ref readonly var record = ref Chunk.Records[Index];
            var end = frame.Unfilled(Chunk.Bytes, record.Start, record.Length);
            var isWhole = false;
            while (Offset < end && !isWhole)
            {
                // The last byte of a record or of a read goes the long way.
                var most = Math.Min(end - Offset, shape.Length - Filled) - 1;
                var plain = framing.PassOver(ref search, Chunk.Bytes, record.Start + Offset, most);
                if (plain > 0 && destinationOffset + Filled < destination?.Length)
                {
                    var room = destination.Length - destinationOffset - Filled;
                    Buffer.BlockCopy(Chunk.Bytes, record.Start + Offset, destination, destinationOffset + Filled, Math.Min(plain, room));
                }

                Offset += plain;
                Filled += plain;
                if (frame.IsContent(Chunk.Bytes, record.Start, Offset))
                {
                    var value = Chunk.Bytes[record.Start + Offset];
                    if (destinationOffset + Filled < destination?.Length)
                    {
                        destination[destinationOffset + Filled] = value;
                    }

                    isWhole = CountContent(framing, value, shape.Length);
                }

                Offset++;
                isWhole |= shape.PacketSize != 0 && Offset % shape.PacketSize == 0;
            }

            if (Cut > 0 && search.Begun != 0)
            {
                PassRestOfDelimiter(frame, record.Start, end);
            }

            CompletedAt = record.CompletedAt;
            IsTerminated = Offset >= end && record.Ends;
            if (Offset >= end)
            {
                Index++;
                Offset = 0;
                Status = record.Status;
            }

            Status = Cut < 0 && Status == UsbdStatus.Success ? UsbdStatus.DataOverrun : Status;
            if (isWhole || Status != UsbdStatus.Success || (!framing.HasDelimiter && (IsTerminated || shape.PacketSize != 0)))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>True if the byte makes the read whole.</summary>
    [MethodImpl(HotPath.Inline)]
    private bool CountContent(Framing framing, byte value, int longest)
    {
        Filled++;
        var delimiter = framing.Ends(ref search, value);
        if (delimiter > Filled)
        {
            // It is the rest of the delimiter that ended the last read.
            Filled = 0;
            return false;
        }

        var isFull = Filled == longest;
        Cut = (short)(delimiter == 0 && isFull && framing.HasDelimiter ? -1 : delimiter);
        return delimiter > 0 || isFull;
    }

    // An LF that came in one piece with its CR goes with it, or a read of another kind would begin with it.
    private void PassRestOfDelimiter(PipeFrame frame, int start, int end)
    {
        var trial = search;
        for (var at = Offset; at < end && trial.Begun != 0 && frame.IsContent(Chunk.Bytes, start, at); at++)
        {
            if (frame.Framing.Ends(ref trial, Chunk.Bytes[start + at]) > at + 1 - Offset)
            {
                search = trial;
                Offset = at + 1;
            }
            else if (trial.EndedBy != 0)
            {
                return;
            }
        }
    }

    [MethodImpl(HotPath.Inline)]
    private bool FindRecord()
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
                Chunk = next;
                Index = 0;
            }
        }

        Offset = Math.Max(Offset, Chunk.Records[Index].Skip);
        return true;
    }
}
