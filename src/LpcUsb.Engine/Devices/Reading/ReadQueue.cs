using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>
/// The IN URBs that users have submitted to a pipe, served in order. Those of whole packets that fit one stage are all on the bus
/// at once; any other may leave a surplus or need more stages, so those behind it wait. Its state is under the pipe's gate.
/// </summary>
internal sealed class ReadQueue(InPipe pipe)
{
    private readonly LinkedList<Entry> entries = [];
    private LinkedListNode<Entry>? firstUnstarted;
    private bool isAdvancing, mustLookAgain;

    public bool IsEmpty => entries.Count == 0;

    /// <summary><paramref name="packets"/> is 0 unless the pipe is isochronous.</summary>
    public void Add(UrbRequest request, ReadShape shape, int packets)
    {
        lock (pipe.Gate)
        {
            UrbRequest.CheckQueueLength(entries.Count, pipe.Address);
            if (packets > 0 && IsEmpty && !pipe.HasReader && !pipe.Buffer.IsEmpty && pipe.Schedule!.TakesTime)
            {
                Notices.Warn(pipe.KeptPacketsWarning());
            }

            var node = entries.AddLast(new Entry(request, shape, packets));
            firstUnstarted ??= node;
            request.CancelWith(reason => Cancel(node, reason));
            if (pipe.IsSuspended)
            {
                Cancel(node, pipe.RefusalStatus);
            }

            Advance();
        }
    }

    public void CancelAll()
    {
        // Each is marked before any is finished, or finishing one would start the next.
        var wasAdvancing = isAdvancing;
        isAdvancing = true;
        for (var node = entries.Last; node is not null;)
        {
            var previous = node.Previous;
            Cancel(node, pipe.RefusalStatus);
            node = previous;
        }

        isAdvancing = wasAdvancing;
        Advance();
    }

    public void Advance()
    {
        // A refused URB completes inside Submit.
        mustLookAgain = true;
        if (isAdvancing || pipe.HasReader)
        {
            return;
        }

        isAdvancing = true;
        try
        {
            while (mustLookAgain)
            {
                mustLookAgain = false;
                while (entries.First is { } head && TryFinish(head))
                {
                }

                StartFollowers();
            }
        }
        finally
        {
            isAdvancing = false;
        }

        pipe.OfferTurn();
    }

    private void Cancel(LinkedListNode<Entry> node, UsbdStatus reason)
    {
        lock (pipe.Gate)
        {
            var entry = node.Value;
            if (node.List is null || entry.Ending != UsbdStatus.Pending)
            {
                return;
            }

            entry.Ending = reason;
            if (entry.Stage is { } stage)
            {
                pipe.Stack.Cancel(stage, reason == UsbdStatus.Timeout ? reason : UsbdStatus.Cancelled);
            }
            else
            {
                Finish(node, [], reason, Clock.Now);
            }

            Advance();
        }
    }

    // The head takes from the kept data, and goes to the bus for whatever is missing.
    private bool TryFinish(LinkedListNode<Entry> head)
    {
        var (entry, buffer) = (head.Value, pipe.Buffer);
        if (entry.Stage is { IsReturned: false })
        {
            return false;
        }

        if (entry.Stage is { } stage)
        {
            entry.Ending = WasCancelled(stage) && entry.Ending == UsbdStatus.Pending ? stage.Status : entry.Ending;
            var status = WasCancelled(stage) ? UsbdStatus.Success : stage.Status;
            if (pipe.Schedule is { } schedule)
            {
                buffer.AppendPackets(stage, status, entry.PacketsLeft, schedule.Period);
            }
            else
            {
                buffer.Append(stage, status);
            }

            entry.Stage = null;
        }

        if (pipe.IsIsochronous)
        {
            return TryFinishPackets(head);
        }

        var cursor = entry.Cursor ?? buffer.Head;
        var isWhole = cursor.Advance(entry.Shape, null, 0);
        if (!isWhole && entry.Ending == UsbdStatus.Pending)
        {
            entry.Cursor = cursor;
            Start(head, cursor.Filled);
            return false;
        }

        var data = new byte[cursor.Filled];
        buffer.Take(entry.Shape, data, 0);
        pipe.AwaitsTerminator = isWhole && !cursor.IsTerminated;
        Finish(head, data, isWhole ? cursor.Status : entry.Ending, isWhole ? cursor.CompletedAt : Clock.Now);
        return true;
    }

    private bool TryFinishPackets(LinkedListNode<Entry> head)
    {
        var (entry, buffer, status) = (head.Value, pipe.Buffer, UsbdStatus.Success);
        while (status == UsbdStatus.Success && !buffer.IsEmpty && buffer.Peek(entry.Shape) is var next)
        {
            // A failure that follows the last packet is still this URB's, or the next one would fail without having been on the bus.
            var isPacket = next.Status == UsbdStatus.Success || pipe.Forgives(next.Status);
            if (isPacket && entry.PacketsLeft == 0)
            {
                break;
            }

            var data = new byte[next.Filled];
            buffer.Take(entry.Shape, data, 0);
            entry.Packets.AddRange(isPacket ? [pipe.ToTransfer(data, next.Status, next.CompletedAt)] : []);
            status = isPacket ? status : next.Status;
        }

        var isShort = status == UsbdStatus.Success && entry.PacketsLeft > 0;
        if (isShort && entry.Ending == UsbdStatus.Pending)
        {
            Start(head, 0);
            return false;
        }

        Finish(head, [], isShort ? entry.Ending : status, Clock.Now);
        return true;
    }

    private void StartFollowers()
    {
        while (firstUnstarted is { Previous.Value: { IsSelfContained: true, Stage.IsReturned: false } } node)
        {
            Start(node, 0);
        }
    }

    private void Start(LinkedListNode<Entry> node, int filled)
    {
        var entry = node.Value;
        if (pipe.Schedule is { } schedule)
        {
            // Never in stages, since intervals would pass between them.
            entry.IsSelfContained = entry.Packets.Count == 0;
            entry.Stage = Urb.ForData(pipe.Descriptor, new byte[schedule.RoundUp(entry.PacketsLeft) * pipe.PacketSize]);
            entry.Stage.CutIntoPackets(pipe.PacketSize);
        }
        else
        {
            var size = Math.Min(pipe.StageSize, pipe.RoundUp(entry.Shape.Length - filled));
            entry.IsSelfContained = filled == 0 && size == entry.Shape.Length;
            entry.Stage = Urb.ForData(pipe.Descriptor, new byte[size]);
        }

        entry.Stage.Completed = stage => OnCompleted(node, stage);
        firstUnstarted = firstUnstarted == node ? node.Next : firstUnstarted;
        pipe.Stack.Submit(entry.Stage);
    }

    private void OnCompleted(LinkedListNode<Entry> node, Urb stage)
    {
        lock (pipe.Gate)
        {
            stage.IsReturned = true;
            node.Value.Request.StagesDone++;

            // One cancelled from the middle need not wait for those before it.
            if (node != entries.First && WasCancelled(stage) && stage.ActualLength == 0)
            {
                Finish(node, [], node.Value.Ending == UsbdStatus.Pending ? stage.Status : node.Value.Ending, stage.CompletedAt);
            }

            Advance();
        }
    }

    private static bool WasCancelled(Urb stage) => stage.Status is UsbdStatus.Cancelled or UsbdStatus.Timeout;

    private void Finish(LinkedListNode<Entry> node, byte[] data, UsbdStatus status, long completedAt)
    {
        firstUnstarted = firstUnstarted == node ? node.Next : firstUnstarted;
        entries.Remove(node);
        if (pipe.IsIsochronous)
        {
            node.Value.Request.Complete(pipe, node.Value.Packets, status, completedAt);
        }
        else
        {
            node.Value.Request.Complete(pipe.ToTransfer(data, status, completedAt));
        }
    }

    private sealed class Entry(UrbRequest request, ReadShape shape, int packetCount)
    {
        public UrbRequest Request => request;

        public ReadShape Shape => shape;

        /// <summary>On an isochronous pipe, those that it has taken.</summary>
        public List<Transfer> Packets => field ??= [];

        public int PacketsLeft => packetCount - Packets.Count;

        public Urb? Stage { get; set; }

        /// <summary>How far the head has looked, so that a long read is not counted again at each stage.</summary>
        public ReadCursor? Cursor { get; set; }

        /// <summary>Its one stage is all of it, with no surplus.</summary>
        public bool IsSelfContained { get; set; }

        public UsbdStatus Ending { get; set; } = UsbdStatus.Pending;
    }
}
