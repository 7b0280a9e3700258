using LpcUsb.Devices.Pipes;

namespace LpcUsb.Wmi;

/// <summary>Which devices have a user's block, and how its data is kept fresh.</summary>
internal sealed record BlockOptions
{
    public static readonly TimeSpan ShortestInterval = TimeSpan.FromMilliseconds(10), LongestInterval = TimeSpan.FromDays(1);

    private const int PollsUntilStale = 3;

    public ModelMatch For { get; init; } = ModelMatch.Any;

    public TimeSpan? PollInterval { get; init; }

    /// <summary>As the user gave it.</summary>
    public TimeSpan? GivenMaxAge { get; init; }

    /// <summary>Null takes the pipe's.</summary>
    public int? TimeoutMilliseconds { get; init; }

    /// <summary>Null if its data never grows too old.</summary>
    public TimeSpan? MaxAge => GivenMaxAge
        ?? (PollInterval is { } interval
            ? TimeSpan.FromMilliseconds((PollsUntilStale * interval.TotalMilliseconds) + FiniteTimeout)
            : null);

    /// <summary>The timeout, where there has to be one.</summary>
    public int FiniteTimeout => TimeoutMilliseconds is > 0 and { } given ? given : PipePolicy.DefaultTimeoutMilliseconds;

    public IEnumerable<string> ValidationErrors(BlockSource source)
    {
        if (PollInterval < ShortestInterval || PollInterval > LongestInterval)
        {
            yield return "-PollInterval is from 10 ms to a day. A bare number is seconds.";
        }

        if (source.SendsEvents && source.Endpoint is null && PollInterval is null)
        {
            yield return "-Event needs -PollInterval, since only reading the block shows that it has changed. Add one, such as 5s.";
        }
    }
}
