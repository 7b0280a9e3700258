using System.Diagnostics;
using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb;

/// <summary>Reports arrivals and removals in order, but off the watcher's thread, so that the callback may use the devices.</summary>
internal sealed class DeviceWatch : IDisposable
{
    private readonly object gate = new();
    private readonly Action<DeviceEventArgs> onChange;
    private readonly IDisposable watch;
    private Task delivery = Task.CompletedTask;
    private volatile bool isDisposed;

    /// <summary>Watches this computer, and the <paramref name="others"/> besides.</summary>
    public DeviceWatch(Action<DeviceEventArgs> onChange, IEnumerable<DeviceList> others, CallContext call)
    {
        this.onChange = onChange;
        watch = UsbHost.WatchLists(Enqueue, others, call);
        foreach (var device in UsbHost.Hardware.Present)
        {
            device.Entry.Memorize();
        }
    }

    public void Dispose()
    {
        isDisposed = true;
        watch.Dispose();
    }

    private void Enqueue(DeviceEventArgs change)
    {
        lock (gate)
        {
            delivery = delivery.ContinueWith(_ => Deliver(change), TaskScheduler.Default);
        }
    }

    private void Deliver(DeviceEventArgs change)
    {
        try
        {
            if (!isDisposed)
            {
                if (change.EventName == DeviceEventName.Arrived)
                {
                    change.Entry.Memorize();
                }

                onChange(change);
            }
        }
        catch (Exception fault)
        {
            // It has no caller to go to, and must not cost the later changes their report.
            Trace.TraceError(fault.ToString());
        }
    }
}
