using LpcUsb.Transports.Virtual;

namespace LpcUsb.Tests.Virtual;

public sealed class LagWatchTests
{
    private readonly LagWatch watch = new();

    [Fact]
    public void A_bus_that_gives_up_time_in_every_frame_is_reported_twice_a_second() =>
        Assert.Equal(4, Enumerable.Range(0, 1000).Count(frame => Count(1000 + (2 * frame), givenUp: 1)));

    [Fact]
    public void A_bus_that_is_held_up_now_and_then_is_not() =>
        Assert.DoesNotContain(Enumerable.Range(0, 5000), frame => Count(1000 + frame, givenUp: frame % 150 == 0 ? 400 : 0));

    private bool Count(int now, int givenUp) => watch.CountFrame(Clock.FromMilliseconds(now), Clock.FromMilliseconds(givenUp));
}
