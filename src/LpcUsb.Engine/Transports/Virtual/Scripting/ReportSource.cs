using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// Reports that nobody asked for, once or at an interval.
/// None is made while the host is not reading, so none is stale and none is lost.
/// </summary>
internal sealed class ReportSource(ResponseScript script, byte endpoint)
{
    private long due = Clock.Now + script.Delay;
    private long uses;
    private double millisecondsToNext;

    public byte Endpoint => endpoint;

    public long Due => due;

    public bool IsScripted => script.IsScripted;

    public bool IsSpent => uses >= script.Count;

    public void QueueIfDue(VirtualDevice device, Urb read)
    {
        if (read.Packets is null ? device.HasReached(due) : IsDueInThisInterval(device, read))
        {
            // Counting from when it was due, and not from now, keeps the rate exact when the bus thread is late.
            due = Math.Max(due, read.SubmittedAt) + Clock.FromMilliseconds(script.IntervalMilliseconds ?? 0);
            Queue(device);
        }
    }

    public void Queue(VirtualDevice device)
    {
        foreach (var source in script.RepliesFor(uses, cycles: true))
        {
            device.OutboxOf(endpoint).Add(source.Make(device, endpoint, null, uses, 0));
        }

        uses++;
    }

    // An isochronous endpoint asks once in each service interval. Counting those keeps the pattern free of the thread's jitter.
    private bool IsDueInThisInterval(VirtualDevice device, Urb read)
    {
        millisecondsToNext -= uses == 0 ? 0 : BusTiming.PeriodMilliseconds(read.Descriptor!, device.Speed);
        if (uses == 0 ? !device.HasReached(due) : millisecondsToNext > 0)
        {
            return false;
        }

        millisecondsToNext = Math.Max(0, millisecondsToNext + (script.IntervalMilliseconds ?? 0));
        return true;
    }
}
