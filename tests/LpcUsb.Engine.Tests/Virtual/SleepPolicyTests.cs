using LpcUsb.Transports.Virtual;

namespace LpcUsb.Tests.Virtual;

/// <summary>The bus's waits on a simulated clock, whose sleeps end only on the timer's ticks.</summary>
public class SleepPolicyTests
{
    private const double WindowsTick = 15.625, FineTick = 0.05, Spin = 0.01;

    private readonly SleepPolicy policy = new();
    private double now = 5000, awake;

    [Theory]
    [InlineData(2, 450)]
    [InlineData(10, 90)]
    public void Round_trips_keep_the_pace_of_the_bus_under_a_coarse_timer(int frames, int leastEachSecond) =>
        Assert.InRange(RoundTrips(WindowsTick, frames, seconds: 10) / 10, leastEachSecond, 1000 / frames);

    [Fact]
    public void A_fine_timer_is_always_slept_on()
    {
        Assert.InRange(RoundTrips(FineTick, frames: 2, seconds: 1), 450, 500);
        Assert.Equal(0, awake);
    }

    [Fact]
    public void A_stream_does_not_keep_the_bus_awake()
    {
        RoundTrips(WindowsTick, frames: 2, seconds: 1);
        awake = 0;
        WaitUntil(now + 10_000, WindowsTick);
        Assert.InRange(awake, 0, 16);
    }

    [Fact]
    public void A_timer_that_has_become_fine_is_slept_on_within_a_second()
    {
        RoundTrips(WindowsTick, frames: 2, seconds: 1);
        awake = 0;
        RoundTrips(FineTick, frames: 2, seconds: 10);
        Assert.InRange(awake, 1, 1001);
    }

    private int RoundTrips(double tick, int frames, int seconds)
    {
        var count = 0;
        for (var end = now + (1000 * seconds); now < end; count++)
        {
            policy.NoteRequest(Clock.FromMilliseconds(now));
            WaitUntil(now + frames, tick);
        }

        return count;
    }

    private void WaitUntil(double due, double tick)
    {
        while (now < due)
        {
            var from = Clock.FromMilliseconds(now);
            if (policy.MaySleep(from))
            {
                now = Math.Ceiling((now + 1) / tick) * tick;
                policy.NoteSleep(from, Clock.FromMilliseconds(now));
            }
            else
            {
                (now, awake) = (now + Spin, awake + Spin);
            }
        }
    }
}
