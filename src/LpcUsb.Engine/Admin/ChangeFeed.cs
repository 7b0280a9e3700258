using System.Collections.Concurrent;
using LpcUsb.Devices;
using LpcUsb.Queries;

namespace LpcUsb.Admin;

/// <summary>
/// The arrivals and removals of the devices that some queries match, in order, for one caller. A device's removal is reported if it
/// matched while it was there, since by then its drivers and nodes are gone.
/// </summary>
internal sealed class ChangeFeed(CallContext call)
{
    public const int MostWaiting = 65_536;

    private const int DriverMilliseconds = 3000;

    private readonly List<(DeviceQuery Query, UsbDevice? Only)> filters = [];
    private readonly List<DeviceList> lists = [];
    private readonly ConcurrentQueue<DeviceEventArgs> waiting = new();
    private readonly HashSet<(UsbDevice, string, long)> matched = [];
    private volatile bool hasOverflowed;

    public bool IsEmpty => filters.Count == 0;

    /// <summary><paramref name="only"/>, if there is one, is the only candidate.</summary>
    public void Add(DeviceQuery query, UsbDevice? only)
    {
        lists.AddRange(only is null ? UsbHost.ServersNamedBy(query.Text ?? "") : [only.List]);
        filters.Add((UsbHost.Respell(query), only));
    }

    /// <summary>It ends only when the call is stopped.</summary>
    /// <exception cref="UsbException">LimitExceeded, after the changes that were kept.</exception>
    public IEnumerable<DeviceChange> Follow(bool includePresent)
    {
        var signal = call.Signal;
        using var watch = new DeviceWatch(change => Keep(change, signal), lists, call);
        var present = UsbHost.Local.Union(lists).SelectMany(list => list.Present).Where(IsWanted)
            .Select(device => new DeviceEventArgs(device, DeviceEventName.Arrived)).ToList();
        present.ForEach(arrival => matched.Add(StayOf(arrival)));
        foreach (var arrival in includePresent ? present : [])
        {
            yield return new(arrival, wasPresent: true);
        }

        while (true)
        {
            var change = Take();
            if (IsToBeReported(change, includePresent ? present : []))
            {
                yield return new(change, wasPresent: false);
            }
        }
    }

    private static (UsbDevice, string, long) StayOf(DeviceEventArgs change) => (change.Device, change.Id, change.Entry.Enumeration);

    private void Keep(DeviceEventArgs change, WakeSignal signal)
    {
        hasOverflowed |= waiting.Count == MostWaiting;
        if (!hasOverflowed)
        {
            waiting.Enqueue(change);
        }

        signal.Wake();
    }

    private DeviceEventArgs Take()
    {
        call.Until(() => !waiting.IsEmpty || hasOverflowed, 0);
        return waiting.TryDequeue(out var change) ? change : throw new UsbException(UsbError.LimitExceeded,
            $"More than {MostWaiting} changes were waiting for the rest of the pipeline, so later ones are lost. Make that quicker.");
    }

    private bool IsToBeReported(DeviceEventArgs change, List<DeviceEventArgs> reported)
    {
        var stay = StayOf(change);
        if (change.EventName == DeviceEventName.Removed)
        {
            // One that left as the watch began was never matched.
            return matched.Remove(stay) || IsWanted(change.Device);
        }

        // One that came as the watch began may be among those present too.
        if (reported.Exists(arrival => StayOf(arrival) == stay) && matched.Contains(stay))
        {
            return false;
        }

        var isWanted = IsWanted(change.Device) || BecomesWanted(change);
        if (isWanted)
        {
            matched.Add(stay);
        }

        return isWanted;
    }

    private bool BecomesWanted(DeviceEventArgs arrival)
    {
        var left = DriverMilliseconds - (int)Math.Abs((DateTime.Now - arrival.Timestamp).TotalMilliseconds);
        return left > 0 && filters.Exists(filter => filter.Query.NeedsDriver) && call.PollUntil(() => IsWanted(arrival.Device), left);
    }

    private bool IsWanted(UsbDevice device) =>
        filters.Exists(filter => device.Equals(filter.Only ?? device) && filter.Query.Matches(device, call));
}
