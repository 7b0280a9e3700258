using System.Collections.Concurrent;
using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Queries;

/// <summary>
/// The device that a text named a moment ago, so that a loop does not list the devices for each command. The moment is shorter than
/// a real device takes to come back, and it ends with any change of devices that this process makes or sees.
/// </summary>
internal static class RecentNames
{
    private const int KeptMilliseconds = 50, MostNames = 256;

    private static readonly ConcurrentDictionary<string, Found> Known = new();

    public static UsbDevice Resolve(string text, Func<string, CallContext, UsbDevice> find, CallContext call)
    {
        // Read before the search, so that a change during it is not missed.
        var changes = DeviceChanges.Count;
        if (Known.TryGetValue(text, out var found) && found.Changes == changes && Clock.Now < found.Until
            && found.Device.TryGetTarget(out var known) && known.IsOpen)
        {
            return known;
        }

        if (Known.Count >= MostNames)
        {
            Known.Clear();
        }

        var device = find(text, call);
        Known[text] = new(new(device), changes, Clock.Now + Clock.FromMilliseconds(KeptMilliseconds));
        return device;
    }

    private sealed record Found(WeakReference<UsbDevice> Device, long Changes, long Until);
}
