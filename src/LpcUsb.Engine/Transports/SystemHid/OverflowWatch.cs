namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// Tells when the system's queue of reports has been full, which no system reports. That takes two signs: the device had the time to
/// fill it, and it then gave as many reports as it holds without once being empty.
/// </summary>
/// <param name="depth">How many reports the queue holds.</param>
/// <param name="periodMilliseconds">The least time between two reports.</param>
internal sealed class OverflowWatch(int depth, double periodMilliseconds)
{
    private double lastReadAt = double.NegativeInfinity, emptyAt = double.NegativeInfinity;
    private long taken, takenWhenFull = -1;

    /// <summary>For each report, with the time in milliseconds. True once for each time that the queue was full.</summary>
    public bool CountRead(bool waited, double now)
    {
        // A wait shows that the queue was empty after the read before; the reader may have been held up at any time since.
        if (waited)
        {
            emptyAt = lastReadAt;
            taken = 0;
            takenWhenFull = -1;
        }

        if (takenWhenFull < 0 && ((now - emptyAt) / periodMilliseconds) - taken >= depth)
        {
            takenWhenFull = taken;
        }

        lastReadAt = now;
        return ++taken == takenWhenFull + depth && takenWhenFull >= 0;
    }
}
