using System.Management.Automation.Runspaces;

namespace LpcUsb.Commands;

/// <summary>
/// Work that other threads want done on a runspace, since a script block may run nowhere else. A cmdlet that waits does it;
/// otherwise an engine event gets it done between statements, or at the idle prompt.
/// </summary>
internal sealed class RunspaceWork(Runspace runspace) : IWaitingHost
{
    private const int DeepestNesting = 16;

    private readonly object gate = new();
    private readonly Queue<(Action Run, Action? Drop)> inOrder = new();
    private readonly Queue<(Action Run, Action? Drop)> urgent = new();
    private volatile int waiting;
    private PSEventSubscriber? subscriber;
    private bool isEventRaised;
    private volatile bool isEnded;

    // Only the runspace's own thread touches these.
    private int depth;
    private int postponements;
    private bool isInUrgentWork;

    public Runspace Runspace => runspace;

    public bool IsEnded => isEnded;

    public WakeSignal Signal { get; } = new();

    /// <summary>A cmdlet's token tells it of Ctrl+C.</summary>
    public int LongestSleepMilliseconds => Timeout.Infinite;

    /// <summary>The same runspace, as a device's methods need it.</summary>
    public ScriptHost ScriptHost => field ??= new(this);

    /// <summary>On the runspace's thread, before anything is posted.</summary>
    public void Prepare()
    {
        // A script may have removed every subscriber, hidden ones too.
        if (subscriber is null || !runspace.Events.GetEventSubscribers(subscriber.SourceIdentifier).Any())
        {
            isEventRaised = false;
            subscriber = runspace.Events.SubscribeEvent(
                null, null, $"LpcUsb.{Guid.NewGuid():N}", null, ScriptBlock.Create("$Sender.Invoke()"),
                supportEvent: true, forwardEvent: false);
        }
    }

    /// <summary>
    /// From any thread. Work runs one piece at a time, in order; but urgent work, for which a transfer waits, also runs while
    /// another piece is blocked in a cmdlet. If the runspace lets go of the module first, <paramref name="dropped"/> runs in its
    /// place, on any thread.
    /// </summary>
    public void Post(Action work, Action? dropped = null, bool isUrgent = false)
    {
        lock (gate)
        {
            (isUrgent ? urgent : inOrder).Enqueue((work, dropped));
            waiting++;
        }

        DropIfEnded();
        Signal.Wake();
        RaiseEvent();
    }

    public void ThrowIfStopped()
    {
        // The token has said it all.
    }

    public void RunDueWork()
    {
        if (waiting > 0)
        {
            RunPending(mayOvertake: false);
        }
    }

    public IDisposable PostponeWork()
    {
        postponements++;
        return new Subscription(() =>
        {
            // Its event may have come and gone meanwhile.
            if (--postponements == 0 && waiting > 0)
            {
                RaiseEvent();
            }
        });
    }

    /// <summary>
    /// Runs what is waiting now, and not what that posts in turn. <paramref name="mayOvertake"/> is for a piece that waits for a
    /// later one.
    /// </summary>
    public void RunPending(bool mayOvertake)
    {
        var ran = false;
        var ranUrgent = false;
        var wasInUrgentWork = isInUrgentWork;
        try
        {
            for (var budget = waiting; budget > 0 && TakeNext(mayOvertake, out var isUrgent) is { } work; budget--)
            {
                ran = true;
                ranUrgent |= isUrgent;
                isInUrgentWork = wasInUrgentWork || isUrgent;
                depth++;
                try
                {
                    work();
                }
                finally
                {
                    depth--;
                    isInUrgentWork = wasInUrgentWork;
                }
            }
        }
        finally
        {
            if (ran && (depth == 0 || ranUrgent) && waiting > 0)
            {
                Signal.Wake();
                RaiseEvent();
            }
        }
    }

    public void End()
    {
        bool isEventToCome;
        lock (gate)
        {
            isEnded = true;
            isEventToCome = isEventRaised;
        }

        DropIfEnded();

        // Called from an event's action, unsubscribing would wait for ever for an event of ours that is queued behind that one.
        if (!isEventToCome)
        {
            Unsubscribe();
        }
    }

    private void DropIfEnded()
    {
        List<(Action Run, Action? Drop)> dropped;
        lock (gate)
        {
            if (!isEnded)
            {
                return;
            }

            dropped = [.. urgent, .. inOrder];
            inOrder.Clear();
            urgent.Clear();
            waiting = 0;
        }

        dropped.ForEach(work => work.Drop?.Invoke());
    }

    private void Unsubscribe()
    {
        if (subscriber is not null && runspace.RunspaceStateInfo.State == RunspaceState.Opened)
        {
            runspace.Events.UnsubscribeEvent(subscriber);
        }
    }

    private Action? TakeNext(bool mayOvertake, out bool isUrgent)
    {
        lock (gate)
        {
            var queue = depth >= DeepestNesting ? null
                : urgent.Count > 0 ? urgent
                : inOrder.Count > 0 && postponements == 0 && (depth == 0 || mayOvertake) ? inOrder
                : null;
            waiting -= queue is null ? 0 : 1;
            isUrgent = queue == urgent;
            return queue?.Dequeue().Run;
        }
    }

    // One event at a time stands for all the work, so a cmdlet that blocks for long does not leave a pile of them.
    private void RaiseEvent()
    {
        lock (gate)
        {
            if (isEventRaised || isEnded || subscriber is null)
            {
                return;
            }

            isEventRaised = true;
        }

        runspace.Events?.GenerateEvent(subscriber.SourceIdentifier, new Action(OnEvent), [], null);
    }

    private void OnEvent()
    {
        lock (gate)
        {
            isEventRaised = false;
        }

        if (isEnded)
        {
            Unsubscribe();
        }

        // An event also comes between the statements of a reply's script, which the next reply must not overtake.
        if (!isInUrgentWork)
        {
            RunPending(mayOvertake: false);
        }
    }
}
