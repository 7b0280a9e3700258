namespace LpcUsb.Transports.Virtual;

/// <summary>Tells a bus that has too much to do from one that was merely held up. Times are readings of the clock.</summary>
internal sealed class LagWatch
{
    // A pause gives time up once, and the bus then catches up. An overloaded bus gives some up frame after frame.
    private const int LateFramesToBelieve = 20;

    private static readonly long Window = Clock.FromMilliseconds(500);

    private long windowStart;
    private int lateFrames;

    /// <summary>For each frame, with the time that the bus gave up for good before it. True at most once in half a second.</summary>
    public bool CountFrame(long now, long givenUp)
    {
        if (now - windowStart > Window)
        {
            windowStart = now;
            lateFrames = 0;
        }

        return givenUp > 0 && ++lateFrames == LateFramesToBelieve;
    }
}
