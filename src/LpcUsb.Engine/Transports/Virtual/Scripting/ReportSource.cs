using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>Reports that nobody asked for, once or at an interval. None is made while the host is not reading, so none is stale and none is lost.</summary>
internal sealed class ReportSource(ResponseScript script, byte endpoint)
{
    private long due = Clock.Now + script.Delay;
    private long uses;

    public byte Endpoint => endpoint;

    public long Due => due;

    public bool IsScripted => script.IsScripted;

    public bool IsSpent => uses >= script.Count;

    public void QueueIfDue(VirtualDevice device, Urb read)
    {
        if (device.HasReached(due))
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
            device.OutboxOf(endpoint).Add(source.Make(device, null, uses, 0));
        }

        uses++;
    }
}
