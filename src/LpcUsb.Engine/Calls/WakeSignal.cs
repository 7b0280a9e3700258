namespace LpcUsb.Calls;

/// <summary>
/// Wakes the threads that wait for a condition. It counts wake-ups instead of being set and reset, so any number of threads and
/// nested waits can share one, and none takes another's wake-up away.
/// </summary>
internal sealed class WakeSignal
{
    private readonly object gate = new();
    private volatile bool hasSleepers;
    private int wakeUps;

    /// <summary>Read this before looking at the condition, and give it to <see cref="Sleep"/>.</summary>
    public int WakeUps => Volatile.Read(ref wakeUps);

    /// <summary>Any thread may call this, after making the condition true.</summary>
    public void Wake()
    {
        Interlocked.Increment(ref wakeUps);
        if (!hasSleepers)
        {
            return;
        }

        lock (gate)
        {
            hasSleepers = false;
            Monitor.PulseAll(gate);
        }
    }

    /// <summary>Returns at once if there has been a wake-up since <paramref name="seen"/> was read.</summary>
    public void Sleep(int seen, int milliseconds, CancellationToken cancellation)
    {
        using var registration = cancellation.Register(static signal => ((WakeSignal)signal).Wake(), this);
        lock (gate)
        {
            hasSleepers = true;

            // Without the fence, a waker could miss the flag while this thread misses its count.
            Interlocked.MemoryBarrier();
            if (WakeUps == seen)
            {
                Monitor.Wait(gate, milliseconds);
            }
        }
    }
}
