using System.Runtime.CompilerServices;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>
/// Whoever a pump reads for. It is called under the pipe's gate, often on the transport's thread, and never within itself.
/// </summary>
/// <remarks>It is no interface, because a call through one costs more, and a stream makes four for each report.</remarks>
internal abstract class ReadConsumer
{
    /// <summary>The size of one more URB, or 0 for none.</summary>
    public abstract int NextSize();

    /// <summary>Sends the URB that was just asked for down the stack.</summary>
    public abstract void Submit(Urb urb, long now);

    /// <summary>Gets each URB that is back, in the order of submission. The URB is the pump's again afterwards.</summary>
    public abstract void Accept(Urb urb);

    /// <summary>Gets a URB that came back cancelled and empty before older ones. True if it wants no more to do with it.</summary>
    public abstract bool Drop(Urb urb);

    /// <summary>There is nothing more to accept or to submit for now.</summary>
    public abstract void Rest();
}

/// <summary>
/// The URBs that an IN pipe has on the bus. It submits as many as its consumer wants, also from each completion, and hands them back
/// in the order of submission, however they complete. Its state is under the pipe's gate.
/// </summary>
internal sealed class ReadPump
{
    // Between runs one URB of up to this size is kept, so that a loop of single reads makes none.
    private const int LargestKeptUrb = 4096;

    private static readonly object Dropped = new();

    private readonly InPipe pipe;
    private readonly ReadConsumer requests;
    private readonly Action<Urb> onCompleted;
    private Queue<Urb> pending = new();
    private ReadConsumer consumer;

    // The URBs that are back, each with the next as its context.
    private Urb? spare;
    private int dropped;
    private bool isAdvancing;

    /// <summary><paramref name="requests"/> is the consumer while there is no run.</summary>
    public ReadPump(InPipe pipe, ReadConsumer requests)
    {
        this.pipe = pipe;
        this.requests = requests;
        consumer = requests;
        onCompleted = OnCompleted;
    }

    /// <summary>The run that it serves, from its start until its last URB is back.</summary>
    public ReadRun? Run => consumer as ReadRun;

    public bool HasRun => consumer != requests;

    /// <summary>URBs submitted and not yet handed back.</summary>
    public int Count => pending.Count;

    /// <summary>Their sizes, summed.</summary>
    public int Bytes { get; private set; }

    /// <summary>Whether a URB of this run has failed, also one that is not handed back yet.</summary>
    public bool HasSeenFailure { get; private set; }

    /// <summary>With nothing pending: reads for a run from now on.</summary>
    public void Begin(ReadRun run)
    {
        consumer = run;
        HasSeenFailure = false;
    }

    /// <summary>With nothing pending: the run is over.</summary>
    public void End()
    {
        consumer = requests;
        KeepOneSpare();
        if (pipe.Turns.Holder is null)
        {
            Advance();
        }
    }

    /// <summary>For a consumer whose wishes have changed.</summary>
    /// <param name="pollFollows">The caller will poll the stack next, so the transport need not wake its thread.</param>
    public void Advance(bool pollFollows = false) => Advance(pollFollows, Clock.Now);

    /// <summary>Newest first, so that the device cannot fill a later URB and leave a gap. The oldest is the one that timed out.</summary>
    public void CancelAll(bool isTimeout)
    {
        var urbs = pending.ToArray();
        for (var i = urbs.Length - 1; i >= 0; i--)
        {
            if (!urbs[i].IsReturned)
            {
                pipe.Stack.Cancel(urbs[i], i == 0 && isTimeout ? UsbdStatus.Timeout : UsbdStatus.Cancelled);
            }
        }
    }

    /// <summary>With nothing pending: gives the memory of a deep queue back.</summary>
    public void KeepOneSpare()
    {
        if (spare?.Buffer.Length > LargestKeptUrb)
        {
            spare = null;
        }

        spare?.Context = null;
    }

    [MethodImpl(HotPath.Optimize)]
    private void OnCompleted(Urb urb)
    {
        lock (pipe.Gate)
        {
            urb.IsReturned = true;
            if (pipe.Stream is { } stream)
            {
                urb.IsOfStream = true;
                urb.JoinsArrivals = false;
                stream.Unpack(urb);
            }

            if (urb.Status != UsbdStatus.Success)
            {
                NoteFailure(urb);
            }

            Advance(pollFollows: false, urb.CompletedAt);
        }
    }

    private void NoteFailure(Urb urb)
    {
        HasSeenFailure = true;
        var isEmptyCancel = urb is { Status: UsbdStatus.Cancelled or UsbdStatus.Timeout, ActualLength: 0 };
        if (isAdvancing || !isEmptyCancel || urb == pending.Peek() || !consumer.Drop(urb))
        {
            return;
        }

        // They leave the queue when they reach its head, or sooner if a URB that never completes would let them pile up.
        urb.Context = Dropped;
        Bytes -= urb.Length;
        if (++dropped > pending.Count / 2)
        {
            pending = new(pending.Where(kept => kept.Context != Dropped));
            dropped = 0;
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private void Advance(bool pollFollows, long now)
    {
        // A refused URB completes inside Submit; the loop that submitted it will find it.
        if (isAdvancing)
        {
            return;
        }

        isAdvancing = true;
        try
        {
            do
            {
                while (pending.Count > 0 && pending.Peek().IsReturned)
                {
                    HandBack(pending.Dequeue());
                }
            }
            while (TrySubmit(pollFollows, now));
        }
        finally
        {
            isAdvancing = false;
        }

        consumer.Rest();
    }

    [MethodImpl(HotPath.Inline)]
    private void HandBack(Urb urb)
    {
        if (urb.Context == Dropped)
        {
            dropped--;
            return;
        }

        Bytes -= urb.Length;
        consumer.Accept(urb);
        urb.Context = spare;
        spare = urb;
    }

    [MethodImpl(HotPath.Inline)]
    private bool TrySubmit(bool pollFollows, long now)
    {
        var size = consumer.NextSize();
        if (size == 0)
        {
            return false;
        }

        var urb = spare is { } used && used.Buffer.Length >= size ? used : NewUrb(size);
        spare = (Urb?)spare?.Context;
        urb.Context = null;
        urb.Length = size;
        urb.PollFollows = pollFollows;
        urb.IsReturned = false;
        pending.Enqueue(urb);
        Bytes += size;
        consumer.Submit(urb, now);
        return true;
    }

    private Urb NewUrb(int size)
    {
        var urb = Urb.ForData(pipe.Descriptor, new byte[size]);
        urb.Completed = onCompleted;
        return urb;
    }
}
