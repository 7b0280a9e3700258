namespace LpcUsb.Messages;

/// <summary>Bytes that have come and are no message yet, with the borders of the pieces in which they came.</summary>
internal sealed class ReceivedBytes
{
    private readonly List<Piece> pieces = [];
    private int firstPiece;

    // Where the first piece began, as a position.
    private long pieceStart;

    /// <summary>They stand in it from <see cref="Start"/> on.</summary>
    public byte[] Array { get; private set; } = new byte[256];

    public int Start { get; private set; }

    public int Count { get; private set; }

    /// <summary>How many bytes have been dropped in all.</summary>
    public long Position { get; private set; }

    /// <summary>Whether some bytes of the first piece have been dropped.</summary>
    public bool IsWithinPiece => Position > pieceStart;

    /// <summary>How many bytes are left of the first piece.</summary>
    public int RestOfPiece => (int)(pieces[firstPiece].End - Position);

    /// <summary>Whether the latest piece was the end of a transfer.</summary>
    public bool EndsWithTransfer => Count > 0 && pieces[^1].EndsTransfer;

    public void Add(byte[] bytes, int offset, long at, bool endsTransfer)
    {
        var length = bytes.Length - offset;
        if (length <= 0)
        {
            if (Count > 0 && endsTransfer)
            {
                pieces[^1] = pieces[^1] with { EndsTransfer = true };
            }

            return;
        }

        MakeRoom(length);
        Buffer.BlockCopy(bytes, offset, Array, Start + Count, length);
        Count += length;
        pieces.Add(new(Position + Count, at, endsTransfer));
    }

    public void Drop(int count)
    {
        Start += count;
        Count -= count;
        Position += count;
        while (firstPiece < pieces.Count && pieces[firstPiece].End <= Position)
        {
            pieceStart = pieces[firstPiece].End;
            firstPiece++;
        }

        if (firstPiece > pieces.Count / 2)
        {
            pieces.RemoveRange(0, firstPiece);
            firstPiece = 0;
        }
    }

    /// <summary>When the byte at this offset came.</summary>
    public long TimeOf(int offset) => pieces[PieceOf(offset)].At;

    /// <summary>How many bytes there are up to the end of the first transfer; null if it has not ended.</summary>
    public int? RestOfTransfer()
    {
        var last = pieces.FindIndex(firstPiece, static piece => piece.EndsTransfer);
        return last < 0 ? null : (int)(pieces[last].End - Position);
    }

    /// <summary>The offset at which the latest transfer began; 0 if that is the first.</summary>
    public int StartOfLastTransfer()
    {
        for (var index = pieces.Count - 2; index >= firstPiece; index--)
        {
            if (pieces[index].EndsTransfer)
            {
                return (int)(pieces[index].End - Position);
            }
        }

        return 0;
    }

    public bool BeginsTransfer(int offset) => offset > 0 && pieces[PieceOf(offset - 1)] is { EndsTransfer: true } before
        && before.End == Position + offset;

    /// <summary>Whether so many bytes from this offset on have one value.</summary>
    public bool AreAlike(int offset, int count)
    {
        for (var at = Start + offset + 1; at < Start + offset + count; at++)
        {
            if (Array[at] != Array[at - 1])
            {
                return false;
            }
        }

        return true;
    }

    private int PieceOf(int offset)
    {
        var low = firstPiece;
        for (var high = pieces.Count - 1; low < high;)
        {
            var middle = (low + high) / 2;
            if (pieces[middle].End > Position + offset)
            {
                high = middle;
            }
            else
            {
                low = middle + 1;
            }
        }

        return low;
    }

    private void MakeRoom(int length)
    {
        if (Start + Count + length <= Array.Length)
        {
            return;
        }

        var larger = 2 * (Count + length) > Array.Length ? new byte[2 * (Count + length)] : Array;
        Buffer.BlockCopy(Array, Start, larger, 0, Count);
        Array = larger;
        Start = 0;
    }

    private readonly record struct Piece(long End, long At, bool EndsTransfer);
}
