namespace LpcUsb.Wmi;

/// <summary>The events that wait for one subscriber, oldest first.</summary>
internal sealed class EventSubscription(WqlQuery query, Action<EventSubscription> onEnded) : IDisposable
{
    public const int Capacity = 8192;

    // Its lock also guards the fields below.
    private readonly Queue<BlockInstance> events = new();
    private TaskCompletionSource<bool>? arrival;
    private long lost;
    private bool ended;

    public WqlQuery Query { get; } = query;

    public void Offer(BlockInstance instance, long lostBefore)
    {
        var wanted = Query.Matches(instance);
        lock (events)
        {
            lost += lostBefore + (wanted && events.Count == Capacity ? 1 : 0);
            if (wanted && events.Count < Capacity)
            {
                events.Enqueue(lost == 0 ? instance : instance.With(BlockSchema.LostEvents.Name, lost));
                lost = 0;
                Wake();
            }
        }
    }

    /// <summary>Waits until there is an event or the time is up. False once the subscription has ended.</summary>
    public async Task<bool> WaitAsync(TimeSpan time, CancellationToken cancel)
    {
        Task woken;
        lock (events)
        {
            woken = events.Count > 0 || ended
                ? Task.CompletedTask
                : (arrival ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
        }

        await woken.EndsWithin((int)time.TotalMilliseconds, cancel);
        cancel.ThrowIfCancellationRequested();
        return !ended;
    }

    /// <summary>Hands over events until <paramref name="accept"/> declines one, which stays for the next time.</summary>
    public void Take(Func<BlockInstance, bool> accept)
    {
        lock (events)
        {
            while (events.Count > 0 && accept(events.Peek()))
            {
                events.Dequeue();
            }
        }
    }

    public void Dispose()
    {
        lock (events)
        {
            ended = true;
            Wake();
        }

        onEnded(this);
    }

    private void Wake()
    {
        arrival?.SetResult(true);
        arrival = null;
    }
}
