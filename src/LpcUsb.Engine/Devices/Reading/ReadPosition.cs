using System.Runtime.CompilerServices;

namespace LpcUsb.Devices.Reading;

/// <summary>
/// How far a reader has come in its pipe: in the bytes, and in the numbering of reads. It remembers where it was before the last
/// read, which can therefore be put back.
/// </summary>
internal sealed class ReadPosition(InPipe pipe, ReadBuffer buffer)
{
    private long sequence = pipe.Record.Sequence;
    private bool awaitsTerminator = pipe.AwaitsTerminator;
    private bool hasTaken;
    private bool hasSucceeded;
    private (ReadCursor Cursor, long Sequence, bool AwaitsTerminator) before;
    private ReadCursor leftAt;

    public UsbDevice Device { get; } = pipe.Session.Device;

    public ReadBuffer Buffer => buffer;

    /// <summary>Moves past the read, copies it, and returns its number.</summary>
    [MethodImpl(HotPath.Inline)]
    public long Take(ReadShape shape, in NextRead next, byte[] destination, int offset, bool joinsPrevious)
    {
        if (!joinsPrevious || !hasTaken)
        {
            if (hasTaken)
            {
                buffer.RecycleFrom(before.Cursor.Chunk);
            }

            before = (buffer.Head, sequence, awaitsTerminator);
            hasTaken = true;
        }

        buffer.Take(shape, destination, offset);
        awaitsTerminator = !next.IsTerminated && !next.Fails;
        hasSucceeded |= !next.Fails;
        return sequence++;
    }

    /// <summary>Tells the pipe, while the reader still has the turn.</summary>
    public void Leave()
    {
        if (hasSucceeded)
        {
            pipe.LastReadAt = Clock.Now;
        }

        if (hasTaken)
        {
            pipe.Record.Sequence = sequence;
            pipe.AwaitsTerminator = awaitsTerminator;
        }

        leftAt = buffer.Head;
        buffer.Trim();
    }

    /// <summary>Without the turn it works only if nobody else has come to the pipe since. A loss is told to the next command.</summary>
    public void PutBack(bool hasTurn)
    {
        lock (pipe.Gate)
        {
            if (!hasTaken)
            {
                return;
            }

            if (!hasTurn && (pipe.HasReader || !pipe.IsIdle || !buffer.Head.IsAt(leftAt)))
            {
                Device.PostedWarnings.Post($"{pipe.Name} lost {sequence - before.Sequence} reads when a command was stopped, "
                    + "because another reader had already gone on past them.");
                return;
            }

            buffer.GoBackTo(before.Cursor);
            sequence = before.Sequence;
            awaitsTerminator = before.AwaitsTerminator;

            // The decoder has seen those bytes, and will see them again.
            pipe.Text = null;
            Leave();
        }
    }
}
