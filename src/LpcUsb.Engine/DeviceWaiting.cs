using LpcUsb.Devices;
using LpcUsb.Queries;

namespace LpcUsb;

/// <summary>Waits for devices to come or go. A timeout of 0 waits for ever.</summary>
internal static class DeviceWaiting
{
    /// <summary>Returns the matching devices as soon as there is one, at once if there already is.</summary>
    public static IReadOnlyList<UsbDevice> UntilPresent(
        DeviceQuery query, UsbDevice? only, int timeoutMilliseconds, CallContext call)
    {
        IReadOnlyList<UsbDevice> found = [];
        UsbException? unusable = null;
        var arrived = Until(() => (found = Find(query, only, ref unusable, call)).Count > 0, timeoutMilliseconds, call);
        return arrived ? found : throw (unusable is { Error: UsbError.LibusbNotFound or UsbError.InvalidData } && only is null
            ? unusable
            : Timeout($"No device matching {only?.Label ?? query.ToString()} arrived", timeoutMilliseconds));
    }

    /// <summary>
    /// Returns once every device that matches now has left, even if it is already back; at once if none matches. A device that is
    /// given as an object may also have left before the call.
    /// </summary>
    public static IReadOnlyList<UsbDevice> UntilRemoved(
        DeviceQuery query, UsbDevice? only, int timeoutMilliseconds, CallContext call)
    {
        UsbException? unusable = null;

        // A system's driver gives a new entry with each listing.
        static (UsbDevice Device, string, long) StayOf(UsbDevice device) => (device, device.Id, device.Entry.Enumeration);
        var leaving = Find(query, only, ref unusable, call).Select(StayOf).ToList();
        if (only is not null && (only.HasLeftUnnoticed || !only.IsPresent))
        {
            return query.Filter([only], call);
        }

        bool AllLeft() => !leaving.Select(pair => pair.Device.List).Distinct()
            .SelectMany(list => list.TryRefresh(call) ?? list.Present).Any(device => leaving.Contains(StayOf(device)));
        return Until(AllLeft, timeoutMilliseconds, call)
            ? [.. leaving.Select(pair => pair.Device)]
            : throw Timeout($"{only?.Label ?? $"A device matching {query}"} was not removed", timeoutMilliseconds);
    }

    private static IReadOnlyList<UsbDevice> Find(
        DeviceQuery query, UsbDevice? only, ref UsbException? unusable, CallContext call)
    {
        try
        {
            return only is null ? UsbHost.Find(query, call) : query.FilterIfPresent(only, call);
        }
        catch (UsbException failure)
        {
            // A virtual device may still come.
            unusable = failure;
            return [];
        }
    }

    private static bool Until(Func<bool> condition, int timeoutMilliseconds, CallContext call)
    {
        // A USB/IP device announces nothing, so the list is read now and then besides.
        const int pollMilliseconds = 1000;
        var signal = call.Signal;
        var changes = 0;
        using var watch = UsbHost.WatchLists(_ =>
        {
            Interlocked.Increment(ref changes);
            signal.Wake();
        }, [], call);
        for (var start = Clock.Now; !condition();)
        {
            var left = timeoutMilliseconds == 0 ? pollMilliseconds : timeoutMilliseconds - Clock.MillisecondsSince(start);
            if (left <= 0)
            {
                return false;
            }

            call.Until(() => Interlocked.Exchange(ref changes, 0) > 0, (int)Math.Ceiling(Math.Min(left, pollMilliseconds)));
        }

        return true;
    }

    private static UsbException Timeout(string what, int milliseconds) =>
        new(UsbError.Timeout, $"{what} within {milliseconds} ms. "
            + "Check the cable and the ids with Get-LpcDevice, or raise -TimeoutMilliseconds (0 waits for ever).");
}
