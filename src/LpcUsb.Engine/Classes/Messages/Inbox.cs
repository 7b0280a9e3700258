using LpcUsb.Devices.Reading;
using LpcUsb.Messages;

namespace LpcUsb.Classes.Messages;

/// <summary>
/// What an IN pipe has brought under a protocol and nobody has had yet: whole messages in their order, and the start of the next.
/// It lasts until the pipe is reset or closed. Any thread may take messages; the splitter is for whoever has the pipe's turn.
/// </summary>
internal sealed class Inbox(InPipe pipe, MessageSplitter splitter) : IKeptByClass
{
    // The memory that a message takes beside its bytes.
    private const int Overhead = 64;

    private readonly LinkedList<Message> kept = [];
    private long keptBytes;
    private long dropped;

    public MessageSplitter Splitter => splitter;

    public long Bytes => Interlocked.Read(ref keptBytes) + splitter.Pending;

    public bool HasMessages => Interlocked.Read(ref keptBytes) > 0;

    /// <summary>Drops the oldest if there is no room. True for the first drop since somebody was last told of them.</summary>
    public bool Keep(Message message)
    {
        lock (kept)
        {
            var hadDropped = dropped > 0;
            kept.AddLast(message);
            Interlocked.Add(ref keptBytes, message.Bytes.Length);
            while (kept.Count > 1 && keptBytes + ((long)Overhead * kept.Count) > pipe.Policy.BufferSize)
            {
                TakeOldest();
                dropped++;
            }

            return !hadDropped && dropped > 0;
        }
    }

    /// <summary>The oldest, and how many were dropped before it; null if there is none.</summary>
    public Message? Take(out long missing)
    {
        lock (kept)
        {
            missing = dropped;
            dropped = 0;
            return kept.Count == 0 ? null : TakeOldest();
        }
    }

    /// <summary>For a message that was taken and could not be handed on.</summary>
    public void PutBack(Message message)
    {
        lock (kept)
        {
            kept.AddFirst(message);
            Interlocked.Add(ref keptBytes, message.Bytes.Length);
        }
    }

    private Message TakeOldest()
    {
        var oldest = kept.First.Value;
        kept.RemoveFirst();
        Interlocked.Add(ref keptBytes, -oldest.Bytes.Length);
        return oldest;
    }
}
