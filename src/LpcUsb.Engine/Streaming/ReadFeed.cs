using System.Runtime.CompilerServices;
using LpcUsb.Devices.Reading;

namespace LpcUsb.Streaming;

/// <summary>
/// Passes one reader's reads to a sink: one by one, in batches, or in groups. Each turn is short, so that other pipes get theirs.
/// </summary>
internal sealed class ReadFeed(PipeReader reader, ReadOptions options, IReadSink sink, CallContext call)
{
    private const int ReadsPerTurn = 256, TurnMilliseconds = 10;

    private long lookedAt;
    private long groupDue;

    public PipeReader Reader => reader;

    /// <summary>Whether it is worth cutting a pause short for.</summary>
    public bool IsReady
    {
        get
        {
            if (!options.InBatches)
            {
                return reader.HasNews;
            }

            return reader.IsAtRest || (options.GroupSize > 1 ? reader.Look() >= options.GroupSize : reader.Known > 0);
        }
    }

    public void Deliver()
    {
        if (options.GroupSize > 1)
        {
            DeliverGroup();
        }
        else
        {
            DeliverEach();
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private void DeliverEach()
    {
        var turnEnd = Clock.After(TurnMilliseconds);
        for (var n = 1; n <= ReadsPerTurn; n++)
        {
            call.ThrowIfCancelled();
            if ((options.InBatches && reader.Known == 0 && !IsTimeToLook()) || !DeliverOne(joinsPrevious: false))
            {
                return;
            }

            // The clock is read at each power of two, which costs a fast sink next to nothing.
            if ((n & (n - 1)) == 0 && Clock.Now > turnEnd)
            {
                return;
            }
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private void DeliverGroup()
    {
        call.ThrowIfCancelled();
        var size = DueGroupSize();
        var delivered = 0;
        while (delivered < size && DeliverOne(joinsPrevious: delivered > 0))
        {
            delivered++;
        }

        sink.EndGroup(reader);
    }

    [MethodImpl(HotPath.Inline)]
    private bool DeliverOne(bool joinsPrevious)
    {
        if (!reader.TryPeek(out var next))
        {
            return false;
        }

        // A failure that brought no bytes shows as an error alone.
        if (next is { Fails: true, Length: 0 })
        {
            reader.Take(next, joinsPrevious);
            return false;
        }

        sink.Take(reader, next, joinsPrevious);
        return true;
    }

    // A fast reader that looked after every batch would chase the transport's thread through the same cache lines.
    private bool IsTimeToLook()
    {
        if (!reader.IsAtRest && Clock.MillisecondsSince(lookedAt) < ReadOptions.BatchMilliseconds / 2.0)
        {
            return false;
        }

        lookedAt = Clock.Now;
        return true;
    }

    // 0 while it pays to wait for more. The reads stay with the pipe until then, so that an early end loses none.
    private int DueGroupSize()
    {
        var isOver = reader.Ending is not null;
        var isAtRest = reader.IsAtRest;
        var ready = (int)Math.Min(reader.Look(), options.GroupSize);
        if (ready > 0 && groupDue == 0)
        {
            groupDue = Clock.After(ReadOptions.GroupMilliseconds);
        }

        if (!isAtRest && ready < options.GroupSize && (ready == 0 || Clock.Now < groupDue))
        {
            return 0;
        }

        // What there is of an unfinished last read belongs to the last group.
        groupDue = 0;
        return isOver ? options.GroupSize : ready;
    }
}
