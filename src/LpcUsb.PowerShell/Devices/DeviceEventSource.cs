using System.ComponentModel;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>The object that Register-LpcEvent subscribes to. It watches for as long as the subscription lasts.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class DeviceEventSource
{
    private readonly IEnumerable<DeviceList> named;
    private readonly Action<DeviceEventArgs> raise;
    private IDisposable? watch;

    internal DeviceEventSource(IEnumerable<DeviceList> named, Action<DeviceEventArgs> raise)
    {
        this.named = named;
        this.raise = raise;
    }

    /// <summary>
    /// Only starts and ends the watch. PowerShell's own handler would pass each event to the thread pool, where they overtake one
    /// another.
    /// </summary>
    public event EventHandler<DeviceEventArgs> Changed
    {
        add => watch ??= new DeviceWatch(raise, named, new CallContext());
        remove => Interlocked.Exchange(ref watch, null)?.Dispose();
    }
}
