using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>
/// A device, open or not. There is one object for each device in a process, any thread may use it,
/// and it works again after a close or a replug.
/// </summary>
public sealed partial class UsbDevice
{
    private readonly DeviceList list;
    private readonly object lifecycle = new();
    private volatile DeviceEntry entry;
    private volatile DeviceSession? session;
    private volatile DeviceNames? namesRead;
    private volatile DeviceNames? namesUnopened;
    private long namesRetryAt;
    private long arrivedAt = Clock.Now;

    internal UsbDevice(DeviceList list, DeviceEntry entry)
    {
        (this.list, this.entry) = (list, entry);
        Layers.Add(Endpoints);
    }

    /// <summary>Names the device by where it is plugged in, such as usb:1-2.3 or virtual:1.</summary>
    public string Id => entry.Id;

    public ushort VendorId => entry.VendorId;

    public ushort ProductId => entry.ProductId;

    public string? Manufacturer => NameOf(static names => names.Manufacturer);

    public string? Product => NameOf(static names => names.Product);

    public string? SerialNumber => NameOf(static names => names.SerialNumber);

    public UsbSpeed Speed => entry.Speed;

    public string PortPath => entry.PortPath;

    /// <summary>With <see cref="Address"/>, the numbers by which lsusb and Wireshark know the device.</summary>
    public int Bus => entry.Bus;

    /// <summary>It changes each time the device is plugged in.</summary>
    public int Address => entry.Address;

    public string Transport => entry.TransportName ?? list.Transport.Name;

    /// <summary>
    /// The system's drivers that hold its interfaces now, such as cdc_acm or WinUSB. Empty where the system does not tell.
    /// </summary>
    public string[] Drivers => entry.ReadDrivers();

    /// <summary>Its serial ports now, such as COM3 or /dev/ttyACM0. Empty where the system does not tell.</summary>
    public string[] PortNames => entry.ReadPortNames();

    public bool IsOpen => session is { IsAlive: true };

    internal DeviceList List => list;

    internal DeviceEntry Entry => entry;

    internal DevicePart Whole => field ??= new(this);

    /// <summary>The device as messages name it.</summary>
    internal string Label => entry.ToString();

    /// <summary>These, like <see cref="Endpoints"/>, outlive a close and a replug.</summary>
    internal LayerList Layers { get; } = new();

    internal EndpointTable Endpoints { get; } = new();

    /// <summary>The last session, alive or not, until the device is closed.</summary>
    internal DeviceSession? Session => session;

    /// <summary>Null where only opening the device would tell.</summary>
    internal DeviceNames? KnownNames => entry.Names ?? namesRead ?? namesUnopened;

    private DeviceNames Names => entry.Names ?? namesRead ?? (Clock.Now < namesRetryAt ? null : namesRead = ReadNames())
        ?? new DeviceNames(null, null, null);

    /// <summary>Opens the device. Only this detaches kernel drivers, which get it back on <see cref="Close"/>.</summary>
    public void Open(bool detachKernelDriver = false, CancellationToken cancellation = default)
    {
        var opened = OpenSession(cancellation);
        if (detachKernelDriver)
        {
            opened.Configurator.Claim(null, detachKernelDriver, cancellation);
        }
    }

    /// <summary>Cancels what is pending, waits for it, and lets the device go. Kept data is dropped.</summary>
    public void Close()
    {
        using var held = Waiter.Enter(lifecycle, CancellationToken.None);
        var closing = session;
        session = null;
        OpenDevices.Remove(this);
        closing?.Close();
    }

    public override string ToString() => Id;

    /// <summary>The live session, opened on demand.</summary>
    internal DeviceSession OpenSession(CancellationToken cancellation)
    {
        if (session is { IsAlive: true } alive)
        {
            return alive;
        }

        using var held = Waiter.Enter(lifecycle, cancellation);
        if (session is not { IsAlive: true })
        {
            session?.Close();

            // The driver would open a device that has come back under its old entry, which the next listing would then end.
            if (session is { Stack.IsGone: true, Driver: not null })
            {
                list.TryRefresh(cancellation);
            }

            (var ended, session) = (session, Connect(cancellation));
            ended?.WarnOfUnreadData();
            OpenDevices.Add(this);

            // Names that could not be read while the device was busy may be read now.
            namesRetryAt = 0;
        }

        return session;
    }

    /// <summary>For the list, which has seen the device leave.</summary>
    internal void OnRemoved()
    {
        if (session is { } open && open.Entry.Enumeration == entry.Enumeration)
        {
            open.Stack.MarkGone();
        }
    }

    /// <summary>For the list, which has seen the device come back.</summary>
    internal void OnArrived(DeviceEntry arrived)
    {
        (namesRead, namesUnopened, namesRetryAt) = (null, null, 0);
        entry = arrived;
        arrivedAt = Clock.Now;
    }

    /// <summary>
    /// For the list. An entry of the HID driver gives way to a newer one, which may have more collections, or come from libusb.
    /// </summary>
    internal UsbDevice Relist(DeviceEntry listed)
    {
        entry = entry.TransportName is null ? entry : listed;
        return this;
    }

    private DeviceSession Connect(CancellationToken cancellation)
    {
        // udev grants access a moment after a device appears.
        const int settleMilliseconds = 500;
        for (var refreshed = false; ;)
        {
            var tried = entry;
            try
            {
                return new DeviceSession(this, tried, tried.Connect(cancellation));
            }
            catch (UsbException failure) when (failure.Error == UsbError.DeviceGone && !refreshed)
            {
                refreshed = true;
                if (list.TryRefresh(cancellation) is null)
                {
                    throw;
                }
            }
            catch (UsbException failure) when (failure.Error == UsbError.AccessDenied && tried.Capabilities.CanMove
                && Clock.MillisecondsSince(arrivedAt) < settleMilliseconds)
            {
                Waiter.Sleep(50, cancellation);
            }
        }
    }

    private string? NameOf(Func<DeviceNames, string?> pick) =>
        (entry.Names ?? namesRead) is null && (namesUnopened ??= entry.ReadNamesUnopened()) is { } told && pick(told) is { } name
            ? (name is "" ? null : name)
            : pick(Names);

    // Where the system does not publish the strings, the device is opened for a moment when one is first wanted.
    private DeviceNames? ReadNames()
    {
        using var held = Waiter.Enter(lifecycle, CancellationToken.None);
        DeviceSession? brief = null;
        try
        {
            var open = session is { IsAlive: true } alive
                ? alive
                : brief = new DeviceSession(this, entry, entry.Open(CancellationToken.None));
            return new DescriptorReader(open, CancellationToken.None).ReadNames();
        }
        catch (UsbException)
        {
            // Another program may hold it just now. The pause spares a view one attempt for each column.
            namesRetryAt = Clock.Now + Clock.FromMilliseconds(1000);
            return null;
        }
        finally
        {
            brief?.Close();
        }
    }
}
