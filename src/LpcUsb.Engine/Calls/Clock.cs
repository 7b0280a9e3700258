using System.Diagnostics;

namespace LpcUsb.Calls;

/// <summary>The monotonic clock that stamps URBs, so that setting the time of day cannot reorder them.</summary>
internal static class Clock
{
    private static readonly long Origin = Stopwatch.GetTimestamp();
    private static readonly DateTime OriginUtc = DateTime.UtcNow;

    public static long Now => Stopwatch.GetTimestamp();

    public static long FromMilliseconds(double milliseconds) => (long)(milliseconds * Stopwatch.Frequency / 1000);

    public static double ToMilliseconds(long span) => span * 1000.0 / Stopwatch.Frequency;

    public static double MillisecondsSince(long reading) => ToMilliseconds(Now - reading);

    /// <summary>The reading that the clock will have then.</summary>
    public static long After(double milliseconds) => Now + FromMilliseconds(milliseconds);

    /// <summary>Rounded up, and 0 once it has passed.</summary>
    public static int MillisecondsUntil(long reading) =>
        (int)Math.Min(Math.Max(0, Math.Ceiling(ToMilliseconds(reading - Now))), int.MaxValue);

    public static DateTime ToUtc(long reading) =>
        OriginUtc.AddTicks((long)(ToMilliseconds(reading - Origin) * TimeSpan.TicksPerMillisecond));
}
