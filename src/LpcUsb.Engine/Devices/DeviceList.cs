using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>One transport's devices: keeps one object for each across listings and replugs, and reports what changed.</summary>
internal sealed class DeviceList(IUsbTransport transport)
{
    private readonly object gate = new();
    private readonly object watchGate = new();

    // Remembered only for as long as someone holds the object.
    private readonly List<WeakReference<UsbDevice>> absent = [];
    private volatile List<UsbDevice> present = [];
    private IDisposable? transportWatch;

    private event Action<DeviceEventArgs>? Changed;

    public IUsbTransport Transport => transport;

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

    /// <summary>For an absent device that will not come back.</summary>
    public void Forget(UsbDevice? device)
    {
        lock (gate)
        {
            absent.RemoveAll(reference => reference.TryGetTarget(out var known) && known == device);
        }
    }

    public IReadOnlyList<UsbDevice> Refresh(CancellationToken cancellation) => RefreshWith(() => transport.List(cancellation));

    /// <summary><paramref name="list"/> must give this transport's entries.</summary>
    public IReadOnlyList<UsbDevice> RefreshWith(Func<IReadOnlyList<DeviceEntry>> list)
    {
        lock (gate)
        {
            try
            {
                return Update(list());
            }
            catch (UsbException)
            {
                Update([.. present.Select(device => device.Entry).Where(entry => entry.Capabilities.OutlastsFailedListing)]);
                throw;
            }
        }
    }

    /// <summary>Null if the transport cannot list; <see cref="Refresh"/> says why.</summary>
    public IReadOnlyList<UsbDevice>? TryRefresh(CancellationToken cancellation)
    {
        try
        {
            return Refresh(cancellation);
        }
        catch (UsbException)
        {
            return null;
        }
    }

    /// <summary>Reports changes from now on. The callback runs on any thread, must be quick, and must not use a device.</summary>
    public IDisposable Watch(Action<DeviceEventArgs> onChange)
    {
        lock (watchGate)
        {
            // Watching begins before listing, so that nothing falls between the two.
            transportWatch ??= transport.Watch(RefreshQuietly);
            RefreshQuietly();
            Changed += onChange;
        }

        return new Subscription(() =>
        {
            lock (watchGate)
            {
                Changed -= onChange;
                if (Changed is null)
                {
                    transportWatch?.Dispose();
                    transportWatch = null;
                }
            }
        });
    }

    private static (string, long, ushort, ushort) KeyOf(DeviceEntry entry) =>
        (entry.Id, entry.Enumeration, entry.VendorId, entry.ProductId);

    private static bool IsSameModelAndSerial(DeviceEntry before, DeviceEntry now) =>
        (before.VendorId, before.ProductId, before.Names?.SerialNumber) == (now.VendorId, now.ProductId, now.Names?.SerialNumber);

    private List<UsbDevice> Update(IReadOnlyList<DeviceEntry> entries)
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

        present = [.. entries.Select(entry => staying.TryGetValue(KeyOf(entry), out var device)
            ? device.Relist(entry)
            : Admit(entry, changes))];

        if (changes.Count > 0)
        {
            DeviceChanges.Note();
        }

        // Still under the lock, so that listeners get the changes in order.
        changes.ForEach(change => Changed?.Invoke(change));
        return present;
    }

    private UsbDevice Admit(DeviceEntry entry, List<DeviceEventArgs> changes)
    {
        var alike = Absent.FindAll(known => IsSameModelAndSerial(known.Entry, entry));

        // In another port, only a serial number that no other missing device shares proves who it is.
        var device = alike.Find(known => known.Id == entry.Id)
            ?? (entry.Capabilities.CanMove && !string.IsNullOrEmpty(entry.Names?.SerialNumber) && alike.Count == 1 ? alike[0] : null);
        Forget(device);
        device?.OnArrived(entry);
        device ??= new UsbDevice(this, entry);
        changes.Add(new DeviceEventArgs(device, DeviceEventName.Arrived));
        return device;
    }

    private void RefreshQuietly() => TryRefresh(CancellationToken.None);
}
