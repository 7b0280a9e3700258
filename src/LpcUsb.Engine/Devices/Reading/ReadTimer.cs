using LpcUsb.Text;

namespace LpcUsb.Devices.Reading;

/// <summary>Says when a reader has waited long enough. All times are readings of the clock.</summary>
/// <param name="timeoutMilliseconds">How long the device may be silent; 0 for ever.</param>
/// <param name="deadline">When the reading ends, whatever comes.</param>
/// <param name="limitsChatter">Whether a device that keeps sending without finishing a read is given only so long.</param>
internal sealed class ReadTimer(int timeoutMilliseconds, long deadline, bool limitsChatter)
{
    // 0 while the reader has something to take.
    private long waitingSince;

    public int TimeoutMilliseconds => timeoutMilliseconds;

    public long Deadline => deadline;

    /// <summary>Whether the time that was given last is that of a device which keeps sending.</summary>
    public bool IsChatter { get; private set; }

    /// <summary>The reader has had a read, so the next has its full time.</summary>
    public void Restart() => waitingSince = 0;

    /// <summary>When a reader that has nothing to take is to give up.</summary>
    public long DueAt(long lastActivity, long now)
    {
        if (timeoutMilliseconds == 0)
        {
            return deadline;
        }

        if (waitingSince == 0)
        {
            waitingSince = now;
        }

        var timeout = Clock.FromMilliseconds(timeoutMilliseconds);
        var afterSilence = Math.Max(waitingSince, lastActivity) + timeout;
        var afterChatter = waitingSince + (Framing.TimeoutsPerLine * timeout);
        IsChatter = limitsChatter && afterChatter < afterSilence;
        return Math.Min(deadline, IsChatter ? afterChatter : afterSilence);
    }
}
