using LpcUsb.Routing;

namespace LpcUsb.Devices;

/// <summary>Opens and closes a device, one call at a time, and knows its present session.</summary>
internal sealed class DeviceLifecycle(UsbDevice device)
{
    // udev grants access a moment after a device appears.
    private const int SettleMilliseconds = 500, RetryMilliseconds = 50;

    private readonly ExclusiveWork changes = new(() => $"{device.Label} is being opened or closed");
    private volatile DeviceSession? session;
    private long arrivedAt = Clock.Now;

    /// <summary>The last session, alive or not, until the device is closed.</summary>
    public DeviceSession? Session => session;

    public void NoteArrival() => arrivedAt = Clock.Now;

    /// <summary>The live session, opened on demand.</summary>
    public DeviceSession Open(CallContext call)
    {
        if (session is { IsAlive: true } alive)
        {
            return alive;
        }

        using var turn = changes.Enter(call);
        var ended = session;
        if (ended is { IsAlive: true })
        {
            return ended;
        }

        ended?.Close(call);
        call.ThrowIfCancelled();

        // A system's driver would open a device that has come back under its old entry, which the next listing would then end.
        if (ended is { Stack.IsGone: true, Connection.HasDrivers: true })
        {
            device.List.TryRefresh(call);
        }

        var opened = Connect(call);
        session = opened;
        device.Acknowledge();
        ended?.WarnOfUnreadData(call);
        OpenDevices.Add(device);
        device.Names.AllowRetry();
        return opened;
    }

    public void Close(CallContext call)
    {
        using var turn = changes.Enter(call);
        var closing = session;
        session = null;
        OpenDevices.Remove(device);
        closing?.Close(call);
        closing?.Entry.Warnings.HandTo(call);
    }

    /// <summary>Uses the live session, or else one that lasts only for this work and goes past any driver.</summary>
    public T UseBriefly<T>(Func<DeviceSession, T> work, CallContext call)
    {
        if (session is { IsAlive: true } alive)
        {
            return work(alive);
        }

        using var turn = changes.Enter(call);
        var entry = device.Entry;
        var brief = session is { IsAlive: true } ? null : new DeviceSession(device, entry, new RoutedConnection(entry, [], call));
        try
        {
            return work(brief ?? session!);
        }
        finally
        {
            brief?.Close(call);
        }
    }

    private DeviceSession Connect(CallContext call)
    {
        for (var hasListed = false; ;)
        {
            var entry = device.Entry;
            try
            {
                var connection = entry.InSystem.IsEnabled ? new RoutedConnection(entry, entry.SystemDrivers, call) : throw entry.Blocked();
                return new DeviceSession(device, entry, connection);
            }
            catch (UsbException failure) when (failure.Error == UsbError.DeviceGone && !hasListed)
            {
                hasListed = true;
                if (device.List.TryRefresh(call) is null)
                {
                    throw;
                }
            }
            catch (UsbException failure) when (failure.Error == UsbError.AccessDenied && entry.Capabilities.CanMove
                && Clock.MillisecondsSince(arrivedAt) < SettleMilliseconds)
            {
                call.Sleep(RetryMilliseconds);
            }
        }
    }
}
