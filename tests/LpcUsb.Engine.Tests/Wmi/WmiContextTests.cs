using LpcUsb.Wmi;

namespace LpcUsb.Tests.Wmi;

public sealed class WmiContextTests : IDisposable
{
    private readonly List<string> warnings = [];
    private readonly Oven oven = new("a");
    private readonly WmiContext context;

    public WmiContextTests()
    {
        context = new WmiContext([Oven.Class, Oven.Bell]) { Warn = warnings.Add, CollectionLinger = TimeSpan.FromMilliseconds(20) };
        context.Register("a", [oven], new());
    }

    public void Dispose() => context.Dispose();

    [Fact]
    public async Task A_write_returns_the_instance_as_it_then_is()
    {
        var result = await Set(new("target", "0xC8"), new("Fan", "TRUE"));
        Assert.Equal(((ushort)200, true), (result["Target"], result["Fan"]));
    }

    [Theory]
    [InlineData("Label", "x", "Test_Oven.Label is read-only. You can set Target, Fan.")]
    [InlineData("Target", "301", "Target cannot be 301. Give a whole number from 50 to 300.")]
    [InlineData("Target", -1, "Target cannot be -1.")]
    [InlineData("Target", 60.5, "Target cannot be 60.5.")]
    [InlineData("Target", "hot", "Target cannot be 'hot'.")]
    [InlineData("Target", null, "Target cannot be null.")]
    [InlineData("Colour", 1, "no property 'Colour'")]
    [InlineData("fan", false, "given more than once")]
    public async Task One_bad_value_is_refused_by_name_and_nothing_is_written(string name, object? value, string message)
    {
        Assert.Contains(message, (await Assert.ThrowsAsync<UsbException>(() => Set(new("Fan", true), new(name, value)))).Message);
        Assert.Empty(oven.Calls);
    }

    [Fact]
    public async Task A_write_that_fails_halfway_is_undone()
    {
        oven.Stalls = write => write.Item.Name == "Fan";
        Assert.Equal(UsbError.Stall, (await Assert.ThrowsAsync<UsbException>(() => Set(new("Target", 200), new("Fan", true)))).Error);
        Assert.Equal((ushort)180, oven.Values["Target"]);
    }

    [Fact]
    public async Task A_write_that_cannot_be_undone_says_what_is_left()
    {
        oven.Stalls = _ => oven.Calls.Count > 0;
        var failure = await Assert.ThrowsAsync<UsbException>(() => Set(new("Target", 200), new("Fan", true)));
        Assert.Contains("Target could not be taken back", failure.Message);
    }

    [Fact]
    public async Task Arguments_are_checked_before_a_method_runs()
    {
        Task Bake(params NamedValue[] arguments) =>
            context.InvokeAsync(Oven.Class, "A", Oven.Class.Method("bake"), arguments, Caller.Local, default);
        Assert.Contains("needs the argument Minutes", (await Assert.ThrowsAsync<UsbException>(() => Bake())).Message);
        Assert.Contains("no parameter 'Hours'", (await Assert.ThrowsAsync<UsbException>(() => Bake(new NamedValue("Hours", 1)))).Message);
        Assert.Contains("from 1 to 255", (await Assert.ThrowsAsync<UsbException>(() => Bake(new NamedValue("Minutes", 0)))).Message);
        await Bake(new NamedValue("minutes", "20"));
        Assert.Equal(["Bake 20"], oven.Calls);
    }

    [Fact]
    public async Task Deregistering_fails_a_query_in_flight_and_waits_for_its_callback()
    {
        var (entered, left) = (new TaskCompletionSource(), false);
        oven.BeforeQuery = async cancel =>
        {
            entered.TrySetResult();
            await Task.Delay(Timeout.Infinite, cancel)
                .ContinueWith(_ => Task.Delay(50, CancellationToken.None), TaskScheduler.Default).Unwrap();
            left = true;
            cancel.ThrowIfCancellationRequested();
        };
        var query = context.GetAsync(Oven.Class, "a", default);
        await entered.Task;
        await Task.Run(() => context.Deregister("a"));

        Assert.True(left);
        Assert.Equal(UsbError.DeviceGone, (await Assert.ThrowsAsync<UsbException>(() => query)).Error);
        Assert.Empty((await context.QueryAsync(WqlQuery.All(Oven.Class), null, default)).Instances);
    }

    [Fact]
    public async Task A_failing_device_does_not_hide_the_others()
    {
        context.Register("b", [new Oven("b")], new());
        oven.BeforeQuery = _ => throw new UsbException(UsbError.Stall, "Stalled.");
        var result = await context.QueryAsync(WqlQuery.All(Oven.Class), null, default);
        Assert.Equal(("b", UsbError.Stall), (Assert.Single(result.Instances).Name, Assert.Single(result.Failures).Error));
    }

    [Fact]
    public async Task Costly_collection_runs_only_around_requests()
    {
        var costly = new Oven("b") { Expensive = true };
        context.Register("b", [costly], new());
        Assert.Empty(costly.Calls);
        await context.GetAsync(Oven.Class, "b", default);
        await Eventually.True(() => costly.Calls.Count == 2);
        Assert.Equal(["Collection True", "Collection False"], costly.Calls);
    }

    [Fact]
    public void Events_run_from_the_first_subscriber_to_the_last_and_follow_hotplug()
    {
        var (early, late) = (new BellBlock(), new BellBlock());
        context.Register("b", [early], new());
        Assert.Empty(early.Switches);
        var (first, second) = (context.Subscribe(WqlQuery.All(Oven.Bell)), context.Subscribe(WqlQuery.All(Oven.Bell)));
        context.Register("c", [late], new());
        first.Dispose();
        context.Deregister("c");
        Assert.Equal([true], early.Switches);
        second.Dispose();
        Assert.Equal([true, false], early.Switches);
        Assert.Equal([true, false], late.Switches);
    }

    [Fact]
    public void Events_that_cannot_start_fail_the_subscriber_or_warn_on_arrival()
    {
        var sound = new BellBlock();
        context.Register("b", [sound], new());
        using (context.Subscribe(WqlQuery.All(Oven.Bell)))
        using (context.Subscribe(WqlQuery.All(Oven.Bell)))
        {
            context.Register("c", [new BellBlock { Broken = true }], new());
        }

        Assert.Equal(["c sends no Test_Bell. The bell is held."], warnings.Distinct());
        Assert.Equal(UsbError.Busy, Assert.Throws<UsbException>(() => context.Subscribe(WqlQuery.All(Oven.Bell))).Error);
        Assert.Equal([true, false, true, false], sound.Switches);
    }

    [Fact]
    public async Task A_subscriber_that_falls_behind_is_told_how_many_events_it_lost()
    {
        using var slow = context.Subscribe(WqlQuery.All(Oven.Bell));
        const int Sent = EventSubscription.Capacity + 5;
        using var marker = context.Subscribe(WqlQuery.Where(Oven.Bell, $"Number = {Sent - 1}"));
        Enumerable.Range(0, Sent).ToList().ForEach(number => Oven.Ring(context, number));
        await marker.WaitAsync(Eventually.Patience, default);
        Assert.Equal(Enumerable.Range(0, EventSubscription.Capacity).Select(number => ((uint)number, 0ul)), Drain(slow));

        Oven.Ring(context, Sent);
        await slow.WaitAsync(Eventually.Patience, default);
        Assert.Equal([((uint)Sent, 5ul)], Drain(slow));
    }

    [Fact]
    public void Two_classes_cannot_share_a_name() =>
        Assert.Contains("Test_Oven", Assert.Throws<UsbException>(() => new WmiContext([Oven.Class, Oven.Class])).Message);

    private static List<(uint, ulong)> Drain(EventSubscription subscription)
    {
        var events = new List<(uint, ulong)>();
        subscription.Take(instance =>
        {
            events.Add(((uint)instance["Number"], (ulong)instance["LostEvents"]));
            return true;
        });
        return events;
    }

    private Task<BlockInstance> Set(NamedValue first, NamedValue second) =>
        context.SetAsync(Oven.Class, "a", _ => [first, second], Caller.Local, default);
}
