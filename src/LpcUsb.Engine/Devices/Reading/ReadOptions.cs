using LpcUsb.Text;

namespace LpcUsb.Devices.Reading;

internal sealed record ReadOptions
{
    public const long Endless = long.MaxValue;
    public const int BatchMilliseconds = 4;
    public const int LargestGroup = 1 << 20, GroupMilliseconds = 100;

    private static readonly ReadOptions Usual = new();

    /// <summary>Null reads one packet at a time.</summary>
    public int? Length { get; init; }

    /// <summary>With a delimiter, <see cref="Length"/> is the longest line.</summary>
    public Framing? Framing { get; init; }

    public long Count { get; init; } = 1;

    public TimeSpan? Duration { get; init; }

    /// <summary>Silence is no fault, so there is no timeout unless one is given.</summary>
    public bool IsOpenEnded { get; init; }

    /// <summary>Null takes the pipe's policy.</summary>
    public int? TimeoutMilliseconds { get; init; }

    /// <summary>Delivers every few milliseconds, not at once, which costs the transport's thread less.</summary>
    public bool InBatches { get; init; }

    /// <summary>
    /// Above 1, with <see cref="InBatches"/>: reads are delivered so many at once, or as many as came in a short while.
    /// </summary>
    public int GroupSize { get; init; } = 1;

    /// <inheritdoc cref="Pipes.PipeTurn.Use"/>
    public string? Use { get; init; }

    /// <summary>From a command's -Count, -Duration, -Continuous and timeout.</summary>
    public static ReadOptions ForCommand(long? count, TimeSpan? duration, bool isContinuous, int? timeoutMilliseconds)
    {
        var isOpenEnded = isContinuous || duration is not null;
        return new()
        {
            Count = count ?? (isOpenEnded ? Endless : 1),
            Duration = duration,
            IsOpenEnded = isOpenEnded,
            TimeoutMilliseconds = timeoutMilliseconds,
        };
    }

    /// <summary>For a single read.</summary>
    public static ReadOptions ForOne(int? length, int? timeoutMilliseconds) =>
        length is null && timeoutMilliseconds is null ? Usual : new() { Length = length, TimeoutMilliseconds = timeoutMilliseconds };

    /// <summary>How long that pipe may stay silent; 0 is for ever.</summary>
    public int TimeoutOn(InPipe pipe) => TimeoutMilliseconds ?? (IsOpenEnded ? 0 : pipe.Policy.TimeoutMilliseconds);

    /// <summary>When reading that begins now ends, by the <see cref="Clock"/>.</summary>
    public long DeadlineFromNow() => Duration is { } duration ? Clock.After(duration.TotalMilliseconds) : long.MaxValue;
}
