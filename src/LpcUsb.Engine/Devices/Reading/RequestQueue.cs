using LpcUsb.Urbs;
using Node = System.Collections.Generic.LinkedListNode<LpcUsb.Devices.Reading.QueuedRead>;

namespace LpcUsb.Devices.Reading;

/// <summary>
/// The IN URBs that users have submitted to a pipe, served in order while no reader has it. Those that fit one stage are all on the
/// bus at once; any other may leave a surplus or need more stages, so those behind it wait. Its state is under the pipe's gate.
/// </summary>
internal sealed class RequestQueue(InPipe pipe) : ReadConsumer
{
    private readonly LinkedList<QueuedRead> reads = [];
    private Node? firstUnstarted;

    // The one whose stage the pump is about to make.
    private Node? starting;

    public bool IsEmpty => reads.Count == 0;

    public void Add(QueuedRead read)
    {
        UrbRequest.CheckQueueLength(reads.Count, pipe.Address);
        var node = reads.AddLast(read);
        firstUnstarted ??= node;
        read.Request.CancelWith(reason => Cancel(node, reason));
        if (pipe.IsSuspended)
        {
            End(node, pipe.RefusalStatus);
        }

        Advance();
    }

    /// <summary>Newest first, and all are marked before the next could start.</summary>
    public void CancelAll()
    {
        for (var node = reads.Last; node is not null;)
        {
            var previous = node.Previous;
            End(node, pipe.RefusalStatus);
            node = previous;
        }

        Advance();
    }

    public override int NextSize()
    {
        if (!pipe.Turns.IsFree)
        {
            return 0;
        }

        if (!IsEmpty)
        {
            pipe.RestoreSetAside();
        }

        FinishOldest();
        if (pipe.Pump.Count == 0)
        {
            starting = reads.First;
        }
        else
        {
            var mayFollow = firstUnstarted?.Previous?.Value is { Stage.IsReturned: false, FitsOneStage: true };
            starting = mayFollow ? firstUnstarted : null;
        }

        return starting?.Value.StageSize ?? 0;
    }

    public override void Submit(Urb urb, long now)
    {
        var node = starting!;
        MarkStarted(node);
        node.Value.Stage = urb;
        urb.Context = node;
        node.Value.Submit(urb, now);
    }

    public override void Accept(Urb urb)
    {
        var read = TakeStageBack(urb).Value;
        read.Keep(urb, WasCancelled(urb) ? UsbdStatus.Success : urb.Status);

        // At once, or one that was cut short would go on into the data of the next.
        FinishOldest();
    }

    public override bool Drop(Urb urb)
    {
        var node = TakeStageBack(urb);
        Finish(node, node.Value.Ending, urb.CompletedAt);
        return true;
    }

    public override void Rest()
    {
        if (IsEmpty)
        {
            pipe.Pump.KeepOneSpare();
        }

        pipe.Turns.Offer();
    }

    private static bool WasCancelled(Urb stage) => stage.Status is UsbdStatus.Cancelled or UsbdStatus.Timeout;

    private static Node TakeStageBack(Urb stage)
    {
        var node = (Node)stage.Context!;
        var read = node.Value;
        read.Stage = null;
        read.Request.StagesDone++;
        if (WasCancelled(stage) && read.Ending == UsbdStatus.Pending)
        {
            read.Ending = stage.Status;
        }

        return node;
    }

    private void Advance()
    {
        if (!pipe.Pump.HasRun)
        {
            pipe.Pump.Advance();
        }
    }

    private void Cancel(Node node, UsbdStatus reason)
    {
        lock (pipe.Gate)
        {
            End(node, reason);
            Advance();
        }
    }

    private void End(Node node, UsbdStatus reason)
    {
        var read = node.Value;
        if (node.List is null || read.Ending != UsbdStatus.Pending)
        {
            return;
        }

        read.Ending = reason;
        if (read.Stage is { } stage)
        {
            pipe.Stack.Cancel(stage, reason == UsbdStatus.Timeout ? reason : UsbdStatus.Cancelled);
        }
        else if (!read.HasStarted)
        {
            Finish(node, reason, Clock.Now);
        }
    }

    private void FinishOldest()
    {
        while (reads.First is { Value.Stage: null } oldest && oldest.Value.TryTake() is var (status, at))
        {
            Finish(oldest, status, at);
        }
    }

    private void Finish(Node node, UsbdStatus status, long at)
    {
        MarkStarted(node);
        reads.Remove(node);
        node.Value.Complete(status, at);
    }

    private void MarkStarted(Node node)
    {
        node.Value.HasStarted = true;
        if (firstUnstarted == node)
        {
            firstUnstarted = node.Next;
        }
    }
}
