using System.Runtime.CompilerServices;

namespace LpcUsb.Devices.Pipes;

/// <summary>
/// Decides who may use a pipe. Turns are given one at a time, in order, when the pipe is idle. While it is reserved for a
/// conversation, only the calls of that conversation get any. Its state is under the pipe's gate.
/// </summary>
internal sealed class PipeTurns(Pipe pipe)
{
    private readonly List<PipeTurn> waiting = [];

    public PipeTurn? Holder { get; private set; }

    public object? ReservedFor { get; private set; }

    /// <summary>Whether nobody has the turn or a reservation.</summary>
    public bool IsFree => Holder is null && ReservedFor is null;

    public bool HasWaiters => waiting.Count > 0;

    /// <summary>Whether the call may use the pipe at all just now.</summary>
    public bool Admits(object? conversation) => ReservedFor is null || ReservedFor == conversation;

    /// <summary>Waits until the pipe is this call's alone. The holder is woken, in case it wants to give way.</summary>
    /// <exception cref="UsbException">Busy.</exception>
    [MethodImpl(HotPath.Optimize)]
    public PipeTurn Take(int timeoutMilliseconds, CallContext call)
    {
        var turn = new PipeTurn(pipe, call);

        // Only this thread can have made itself the holder, so that needs no lock.
        if (Holder is { GiveWay: { } giveWay } outer && outer.Thread == turn.Thread)
        {
            giveWay();
        }

        lock (pipe.Gate)
        {
            if (waiting.Count == 0 && MayBegin(turn))
            {
                return Holder = turn;
            }

            // The holder is further up this thread's stack, so waiting would be in vain.
            if (Holder?.Thread == turn.Thread)
            {
                throw Busy(Holder.Use
                    ?? "an earlier command of this pipeline is still reading it. Use what that command gives, or let it finish first");
            }

            waiting.Add(turn);
            Holder?.Signal.Wake();
            Offer();
        }

        return Await(turn, timeoutMilliseconds, call);
    }

    /// <summary>Waits until the pipe is idle, and keeps all other users away until the result is disposed.</summary>
    /// <exception cref="UsbException">Busy.</exception>
    public IDisposable Reserve(object conversation, int timeoutMilliseconds, CallContext call)
    {
        using var turn = Take(timeoutMilliseconds, call);
        SetReservation(conversation);
        return new Subscription(() => SetReservation(null));
    }

    /// <summary>Ends the turn, or the wait for it.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void End(PipeTurn turn)
    {
        lock (pipe.Gate)
        {
            if (Holder == turn)
            {
                Holder = null;
                PassOn();
            }
            else
            {
                waiting.Remove(turn);
            }
        }
    }

    /// <summary>Under the gate, whenever the pipe may have become idle.</summary>
    public void Offer()
    {
        for (var i = 0; i < waiting.Count && Holder is null; i++)
        {
            if (MayBegin(waiting[i]))
            {
                Holder = waiting[i];
                waiting.RemoveAt(i);
                Holder.Signal.Wake();
            }
        }
    }

    // Users' URBs that wait for the end of a conversation must not hold up the conversation itself.
    private bool MayBegin(PipeTurn turn) =>
        Holder is null && Admits(turn.Conversation) && (ReservedFor is null ? pipe.IsIdle : pipe.IsOffTheBus);

    private PipeTurn Await(PipeTurn turn, int timeoutMilliseconds, CallContext call)
    {
        try
        {
            return call.Until(() => IsHolder(turn), timeoutMilliseconds) ? turn : throw Busy(ExplainWait(turn));
        }
        catch
        {
            End(turn);
            throw;
        }
    }

    private bool IsHolder(PipeTurn turn)
    {
        lock (pipe.Gate)
        {
            return Holder == turn;
        }
    }

    private void SetReservation(object? conversation)
    {
        lock (pipe.Gate)
        {
            ReservedFor = conversation;
            PassOn();
        }
    }

    private void PassOn()
    {
        if (IsFree)
        {
            pipe.OnFree();
        }

        Offer();
    }

    private string ExplainWait(PipeTurn turn)
    {
        if (!Admits(turn.Conversation))
        {
            return "its interface is held for a conversation. Let that end, or raise -TimeoutMilliseconds";
        }

        if (Holder is { } holder)
        {
            return holder.Use ?? "another thread is reading it. Stop that read, or raise -TimeoutMilliseconds";
        }

        return "submitted URBs are pending on it. Collect them with Wait-LpcUrb, or end them with Stop-LpcUrb or Reset-LpcPipe";
    }

    private UsbException Busy(string reason) => new(UsbError.Busy, $"{pipe.Name} is busy: {reason}.");
}

/// <summary>The right to use a pipe alone, until it is disposed.</summary>
internal sealed class PipeTurn(Pipe pipe, CallContext call) : IDisposable
{
    public object? Conversation { get; } = call.Conversation;

    public WakeSignal Signal { get; } = call.Signal;

    /// <summary>The thread that used it last.</summary>
    public int Thread { get; set; } = Environment.CurrentManagedThreadId;

    /// <summary>What others are told who find the pipe busy, with the remedy; null for an ordinary read.</summary>
    public string? Use { get; set; }

    /// <summary>Ends the turn for a command further down its holder's own pipeline. Null makes the pipe Busy for such a one.</summary>
    public Action? GiveWay { get; set; }

    public void Dispose() => pipe.Turns.End(this);
}
