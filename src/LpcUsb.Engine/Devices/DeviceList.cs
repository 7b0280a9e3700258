using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>One transport's devices: keeps one object for each across listings and replugs, and reports what changed.</summary>
/// <remarks>Several threads may have the transport list at once.</remarks>
internal sealed class DeviceList(IUsbTransport transport, IPipeKinds kinds)
{
    // Never held while the transport is asked.
    private readonly object gate = new();

    // Remembered only for as long as someone holds the object.
    private readonly List<WeakReference<UsbDevice>> absent = [];
    private volatile List<UsbDevice> present = [];
    private volatile ILookup<string, UsbDevice>? byId;

    // Counts the listings that changed something.
    private volatile int version;
    private IDisposable? transportWatch;
    private int watchers;

    private event Action<DeviceEventArgs>? Changed;

    public IUsbTransport Transport => transport;

    public IPipeKinds Kinds => kinds;

    /// <summary>The devices of the latest listing, which is current while anyone watches.</summary>
    public IReadOnlyList<UsbDevice> Present => present;

    /// <summary>The devices that have left, and whose objects someone still holds.</summary>
    public List<UsbDevice> Absent
    {
        get
        {
            lock (gate)
            {
                return [.. absent.Select(reference => reference.TryGetTarget(out var known) ? known : null).OfType<UsbDevice>()];
            }
        }
    }

    /// <summary>The device that the latest listing has in this place.</summary>
    public UsbDevice? Find(string? id) => id is null ? null : byId?[id].FirstOrDefault();

    /// <summary>For an absent device that will not come back.</summary>
    public void Forget(UsbDevice? device)
    {
        lock (gate)
        {
            absent.RemoveAll(reference => reference.TryGetTarget(out var known) && known == device);
        }
    }

    public IReadOnlyList<UsbDevice> Refresh(CallContext call) => RefreshWith(() => transport.List(call));

    /// <summary><paramref name="list"/> must give this transport's entries.</summary>
    public IReadOnlyList<UsbDevice> RefreshWith(Func<IReadOnlyList<DeviceEntry>> list)
    {
        // If another listing has changed something meanwhile, this one may be the older of the two, and is made again.
        while (true)
        {
            var startedAt = version;
            try
            {
                if (TryUpdate(list(), startedAt) is { } devices)
                {
                    return devices;
                }
            }
            catch (UsbException)
            {
                TryUpdate([.. present.Select(device => device.Entry).Where(entry => entry.Capabilities.OutlastsFailedListing)], startedAt);
                throw;
            }
        }
    }

    /// <summary>Null if the transport cannot list; <see cref="Refresh"/> says why.</summary>
    public IReadOnlyList<UsbDevice>? TryRefresh(CallContext call)
    {
        try
        {
            return Refresh(call);
        }
        catch (UsbException)
        {
            return null;
        }
    }

    /// <summary>Reports changes from now on. The callback runs on any thread, must be quick, and must not use a device.</summary>
    public IDisposable Watch(Action<DeviceEventArgs> onChange, CallContext call)
    {
        // Watching begins before listing, so that nothing falls between the two.
        AddWatcher();
        var watch = new Subscription(() => RemoveWatcher(onChange));
        try
        {
            TryRefresh(call);
            Changed += onChange;
            return watch;
        }
        catch
        {
            watch.Dispose();
            throw;
        }
    }

    private static (string, long, ushort, ushort) KeyOf(DeviceEntry entry) =>
        (entry.Id, entry.Enumeration, entry.VendorId, entry.ProductId);

    private static bool IsSameModelAndSerial(DeviceEntry before, DeviceEntry now) =>
        (before.VendorId, before.ProductId, before.Names?.SerialNumber) == (now.VendorId, now.ProductId, now.Names?.SerialNumber);

    private void AddWatcher()
    {
        lock (gate)
        {
            if (watchers++ > 0 && transportWatch is not null)
            {
                return;
            }
        }

        // Not under the lock, which its callback takes. Of two that start at once, one is not needed.
        var started = transport.Watch(() => TryRefresh(new CallContext()));
        lock (gate)
        {
            if (transportWatch is null)
            {
                transportWatch = started;
                return;
            }
        }

        started.Dispose();
    }

    private void RemoveWatcher(Action<DeviceEventArgs> onChange)
    {
        Changed -= onChange;
        IDisposable? ended = null;
        lock (gate)
        {
            if (--watchers == 0)
            {
                ended = transportWatch;
                transportWatch = null;
            }
        }

        ended?.Dispose();
    }

    private List<UsbDevice>? TryUpdate(IReadOnlyList<DeviceEntry> entries, int startedAt)
    {
        lock (gate)
        {
            if (version != startedAt)
            {
                return null;
            }

            var changes = Update(entries);
            if (changes.Count > 0)
            {
                version++;
                DeviceChanges.Note();
            }

            // Still under the lock, so that listeners get the changes in order.
            changes.ForEach(change => Changed?.Invoke(change));
            return present;
        }
    }

    private List<DeviceEventArgs> Update(IReadOnlyList<DeviceEntry> entries)
    {
        var plugged = new HashSet<(string, long, ushort, ushort)>(entries.Select(KeyOf));
        var staying = present.Where(device => plugged.Contains(KeyOf(device.Entry))).ToDictionary(device => KeyOf(device.Entry));
        var changes = new List<DeviceEventArgs>();
        absent.RemoveAll(reference => !reference.TryGetTarget(out _));
        foreach (var device in present.Where(device => !plugged.Contains(KeyOf(device.Entry))))
        {
            device.OnRemoved();
            absent.Add(new(device));
            changes.Add(new DeviceEventArgs(device, DeviceEventName.Removed));
        }

        present = [.. entries.Select(entry =>
            staying.TryGetValue(KeyOf(entry), out var device) ? device.Relist(entry) : Admit(entry, changes))];
        byId = present.ToLookup(device => device.Id);
        return changes;
    }

    private UsbDevice Admit(DeviceEntry entry, List<DeviceEventArgs> changes)
    {
        var device = entry.Identity is { } identity ? Absent.Find(known => known.Entry.Identity == identity) : Recognize(entry);
        Forget(device);
        device?.OnArrived(entry);
        device ??= new UsbDevice(this, entry);
        changes.Add(new DeviceEventArgs(device, DeviceEventName.Arrived));
        return device;
    }

    private UsbDevice? Recognize(DeviceEntry entry)
    {
        var alike = Absent.FindAll(known => IsSameModelAndSerial(known.Entry, entry));

        // In another port, only a serial number that no other missing device shares proves who it is.
        var hasMoved = entry.Capabilities.CanMove && !string.IsNullOrEmpty(entry.Names?.SerialNumber) && alike.Count == 1;
        return alike.Find(known => known.Id == entry.Id) ?? (hasMoved ? alike[0] : null);
    }
}
