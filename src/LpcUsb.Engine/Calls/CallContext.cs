namespace LpcUsb.Calls;

/// <summary>
/// What one call carries down the engine: its token, where its warnings go, and how it waits. One thread uses it at a time.
/// </summary>
/// <param name="cancellation">Ends its waits.</param>
/// <param name="warn">It may be called under a lock, so it only takes note. Null drops warnings, for work that has no user.</param>
/// <param name="host">Null for a thread that has nothing else to do.</param>
internal class CallContext(CancellationToken cancellation, Action<string>? warn = null, IWaitingHost? host = null)
{
    /// <summary>How long a transport gets to give back what was cancelled.</summary>
    public const int DrainMilliseconds = 10_000;

    // All that it gets once the call is being stopped, or has waited in vain before. What comes later is freed when it comes.
    private const int ShortDrainMilliseconds = 1000;
    private const int LongestPollMilliseconds = 64;

    private long drainsEndAt;
    private bool isStoppedByHost;
    private bool hasDrainedInVain;

    /// <summary>For work that nobody can stop, and whose warnings nobody reads.</summary>
    public CallContext()
        : this(CancellationToken.None)
    {
    }

    public CancellationToken Cancellation => cancellation;

    /// <summary>Whoever makes the condition of a wait true wakes this.</summary>
    public WakeSignal Signal => field ??= host?.Signal ?? new WakeSignal();

    /// <summary>The conversation that the call is a step of, which lets it use the pipes that are held for that.</summary>
    public object? Conversation { get; set; }

    /// <summary>Whether a user gets its warnings.</summary>
    public virtual bool HasUser => warn is not null;

    private bool IsStopped => isStoppedByHost || cancellation.IsCancellationRequested;

    /// <summary>For faults that were forgiven, and results that deserve a second look.</summary>
    public virtual void Warn(string message) => warn?.Invoke(message);

    /// <summary>For a fault of which each occurrence counts, where <see cref="Warn"/> says a thing once.</summary>
    public virtual void WarnEachTime(string message) => Warn(message);

    /// <summary>For a thread whose warnings another writes: waits until it has, so that one that stops the command comes in time.</summary>
    public virtual void AwaitWarnings()
    {
    }

    /// <summary>The same caller with another token, as for putting something back after Ctrl+C.</summary>
    public CallContext With(CancellationToken other) => new(other, Warn, host) { Conversation = Conversation };

    /// <summary>The same caller, for work whose warnings are not its concern.</summary>
    public CallContext WithoutWarnings() => new(cancellation, null, host) { Conversation = Conversation };

    /// <inheritdoc cref="IWaitingHost.PostponeWork"/>
    public IDisposable? PostponeWork() => host?.PostponeWork();

    /// <summary>Cheap enough for each transfer. It sees the token only.</summary>
    public void ThrowIfCancelled() => cancellation.ThrowIfCancellationRequested();

    /// <summary>For a loop that blocks in a call of the system's: also asks the host.</summary>
    public void ThrowIfStopped()
    {
        ThrowIfCancelled();
        try
        {
            host?.ThrowIfStopped();
        }
        catch
        {
            isStoppedByHost = true;
            throw;
        }
    }

    /// <summary>Waits for a condition whose maker wakes <see cref="Signal"/>. False if the time ran out first; 0 waits for ever.</summary>
    public bool Until(Func<bool> condition, int timeoutMilliseconds) => Wait(condition, timeoutMilliseconds, Timeout.Infinite);

    /// <summary>As <see cref="Until"/>, for a condition that nobody announces.</summary>
    public bool PollUntil(Func<bool> condition, int timeoutMilliseconds) => Wait(condition, timeoutMilliseconds, pause: 1);

    public void Sleep(int milliseconds) => Until(static () => false, Math.Max(1, milliseconds));

    /// <summary>To give up, cancel the task or this call.</summary>
    public T Await<T>(Task<T> task)
    {
        UntilEnded(task, 0);
        return task.GetAwaiter().GetResult();
    }

    /// <summary>As <see cref="Until"/>, for the end of a task.</summary>
    public bool UntilEnded(Task task, int timeoutMilliseconds)
    {
        var signal = Signal;
        task.ContinueWith(_ => signal.Wake(), CancellationToken.None, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
        return Until(() => task.IsCompleted, timeoutMilliseconds);
    }

    /// <summary>
    /// Waits for cancelled work to come back, and says whether it has. It throws nothing and runs no script, so it is safe in a
    /// finally block. Stopping the call cuts it short.
    /// </summary>
    public bool Drain(Func<bool> condition)
    {
        var endAt = Clock.After(hasDrainedInVain ? ShortDrainMilliseconds : DrainMilliseconds);
        for (var pause = 1; ; pause = Longer(pause))
        {
            var seen = Signal.WakeUps;
            if (condition())
            {
                return true;
            }

            if (drainsEndAt == 0 && IsStopped)
            {
                drainsEndAt = Clock.After(ShortDrainMilliseconds);
            }

            if (Clock.Now >= endAt || (drainsEndAt != 0 && Clock.Now >= drainsEndAt))
            {
                hasDrainedInVain = true;
                return false;
            }

            Signal.Sleep(seen, pause, CancellationToken.None);
        }
    }

    private static int Longer(int pause) => pause == Timeout.Infinite ? pause : Math.Min(2 * pause, LongestPollMilliseconds);

    // As an unsigned number, Timeout.Infinite is the longest time.
    private static int Shorter(int first, int second) => (int)Math.Min((uint)first, (uint)second);

    private bool Wait(Func<bool> condition, int timeoutMilliseconds, int pause)
    {
        for (long endAt = 0; ; pause = Longer(pause))
        {
            var seen = Signal.WakeUps;
            host?.RunDueWork();
            if (condition())
            {
                return true;
            }

            ThrowIfStopped();
            var left = Timeout.Infinite;
            if (timeoutMilliseconds != 0)
            {
                if (endAt == 0)
                {
                    endAt = Clock.After(timeoutMilliseconds);
                }

                left = Clock.MillisecondsUntil(endAt);
            }

            if (left == 0)
            {
                return false;
            }

            var longest = Shorter(pause, host?.LongestSleepMilliseconds ?? Timeout.Infinite);
            Signal.Sleep(seen, Shorter(left, longest), cancellation);
        }
    }
}
