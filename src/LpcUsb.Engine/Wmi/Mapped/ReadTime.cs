namespace LpcUsb.Wmi;

/// <summary>When data came, by both clocks: the time of day can be set, and the other stands still while the computer sleeps.</summary>
internal readonly record struct ReadTime(long Ticks, DateTime Utc)
{
    public static ReadTime Now => new(Clock.Now, DateTime.UtcNow);

    /// <summary>Never, with no limit.</summary>
    public bool IsOlderThan(TimeSpan? limit) => Clock.MillisecondsSince(Ticks) > limit?.TotalMilliseconds || DateTime.UtcNow - Utc > limit;
}

internal sealed record TimedBytes(byte[] Bytes, ReadTime At);
