namespace LpcUsb.Commands;

/// <summary>A progress bar that appears only once the work has proved long, and is cheap to update often.</summary>
internal sealed class ProgressReporter(Cmdlet cmdlet, string activity) : IDisposable
{
    private const int QuietMilliseconds = 700, RefreshMilliseconds = 250;

    private long due = Clock.Now + Clock.FromMilliseconds(QuietMilliseconds);
    private ProgressRecord? shown;

    public bool IsDue => Clock.Now >= due;

    /// <summary><paramref name="share"/> runs from 0 to 1, and is null when the end is unknown.</summary>
    public void Report(double? share, Func<string> status)
    {
        if (IsDue)
        {
            due = Clock.Now + Clock.FromMilliseconds(RefreshMilliseconds);
            var percent = share is { } done ? (int)(100 * Math.Min(done, 1)) : -1;
            shown = new ProgressRecord(activity.GetHashCode() & int.MaxValue, activity, status()) { PercentComplete = percent };
            cmdlet.WriteProgress(shown);
        }
    }

    public void Dispose()
    {
        if (shown is not null && !cmdlet.Stopping)
        {
            cmdlet.WriteProgress(new ProgressRecord(shown.ActivityId, activity, "Done") { RecordType = ProgressRecordType.Completed });
        }

        shown = null;
    }
}
