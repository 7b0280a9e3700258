namespace LpcUsb.Transports.Virtual;

/// <summary>Whether the bus may sleep until its next frame. Times are readings of the clock. Used under the bus's gate.</summary>
/// <remarks>
/// Windows' timer ticks every 15.6 ms, so a sleep of 1 ms lasts that long. A stream only gets its frames in bursts, but a caller
/// who waits for each reply would lose a tick every time. So where sleeps run late, the bus stays awake for a tick after a request.
/// </remarks>
internal sealed class SleepPolicy
{
    // One late sleep may be a busy computer's.
    private const int LateSleepsToBelieve = 3;

    private static readonly long Late = Clock.FromMilliseconds(3);
    private static readonly long Tick = Clock.FromMilliseconds(16);

    // Another program may have changed the timer, and only a sleep shows that.
    private static readonly long LongestAwake = Clock.FromMilliseconds(1000);

    private int lateSleeps;
    private long requestedAt, sleptAt;

    /// <summary>A caller has given the bus work, and may be waiting for it.</summary>
    public void NoteRequest(long now) => requestedAt = now;

    /// <summary>A sleep of 1 ms has run its course.</summary>
    public void NoteSleep(long from, long to)
    {
        lateSleeps = to - from > Late ? Math.Min(lateSleeps + 1, LateSleepsToBelieve) : 0;
        sleptAt = to;
    }

    public bool MaySleep(long now) => lateSleeps < LateSleepsToBelieve || now - requestedAt > Tick || now - sleptAt > LongestAwake;
}
