using System.Collections.Concurrent;
using LpcUsb.Devices;
using LpcUsb.Transports.LibUsb;
using LpcUsb.Transports.SystemHid;
using LpcUsb.Transports.UsbIp;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;

namespace LpcUsb;

/// <summary>Where devices are found. The one place that joins the transports to the rest of the engine; its state is per process.</summary>
public static class UsbHost
{
    private static readonly ConcurrentDictionary<ServerAddress, (UsbIpTransport Transport, DeviceList List)> Servers = new();

    static UsbHost() => AppDomain.CurrentDomain.ProcessExit += (_, _) => CloseAll();

    internal static VirtualTransport VirtualTransport { get; } = new();

    internal static DeviceList Virtual { get; } = new(VirtualTransport);

    internal static LocalTransport LocalTransport { get; } = new(new LibUsbTransport(), new SystemHidDriver());

    internal static DeviceList Hardware { get; } = new(LocalTransport);

    internal static IReadOnlyList<DeviceList> Local { get; } = [Hardware, Virtual];

    /// <summary>The USB/IP devices as their servers last listed them; no server is asked.</summary>
    internal static IReadOnlyList<UsbDevice> KnownUsbIpDevices =>
        [.. Servers.OrderBy(server => server.Key.ToString(), StringComparer.Ordinal).SelectMany(server => server.Value.List.Present)];

    /// <summary>This computer's devices, then the virtual ones. None is opened.</summary>
    /// <exception cref="UsbException">There are no HID or virtual devices, and libusb is unusable.</exception>
    public static IReadOnlyList<UsbDevice> GetDevices(CancellationToken cancellation = default) => Find(new DeviceQuery(), cancellation);

    /// <summary>The devices of the USB/IP server at HOST or HOST:PORT. None is opened. A timeout of 0 waits for ever.</summary>
    /// <exception cref="UsbException">The server cannot be reached, or does not answer in time.</exception>
    public static IReadOnlyList<UsbDevice> GetRemoteDevices(
        string computerName,
        int timeoutMilliseconds = UsbIpTransport.DefaultTimeoutMilliseconds,
        CancellationToken cancellation = default) =>
        ListServer(ServerAddress.Parse(computerName), timeoutMilliseconds, cancellation);

    /// <summary>
    /// The one device with this VID:PID, serial number, port path or id. A USB/IP one goes by its id, or once listed by a serial
    /// number that no local device has.
    /// </summary>
    /// <exception cref="UsbException">There is none, or more than one.</exception>
    public static UsbDevice GetDevice(string text, CancellationToken cancellation = default) =>
        RecentNames.Resolve(text, FindOne, cancellation);

    /// <summary>Plugs in a virtual reference board.</summary>
    public static UsbDevice AddVirtualBoard(string? serialNumber = null) => DeviceOf(VirtualTransport.AddReferenceBoard(serialNumber));

    /// <summary>Closes a virtual device and unplugs it for good.</summary>
    public static void RemoveVirtualDevice(UsbDevice device)
    {
        VirtualTransport.Remove(VirtualDeviceOf(device));
        device.Close();
        Virtual.Refresh(CancellationToken.None);
        Virtual.Forget(device);
    }

    /// <summary>Closes every device, and so gives kernel drivers back.</summary>
    public static void CloseAll() => OpenDevices.CloseAll();

    /// <summary>Looks on this computer, unless the text is a USB/IP Id.</summary>
    internal static IReadOnlyList<UsbDevice> Find(DeviceQuery query, CancellationToken cancellation) =>
        Find(query, UsbIpTransport.DefaultTimeoutMilliseconds, cancellation);

    internal static IReadOnlyList<UsbDevice> Find(DeviceQuery query, int timeoutMilliseconds, CancellationToken cancellation) =>
        UsbIpId.Parse(query.Text) is { } id
        ? Respell(query).Filter(id.Server is null ? KnownUsbIpDevices : ListServer(id.Server, timeoutMilliseconds, cancellation))
        : FindLocal(query, static () => [], cancellation);

    /// <summary>
    /// The one device that shows exactly this serial number or port path, if any. For text that could as well be bytes or a file.
    /// </summary>
    internal static UsbDevice? FindByLabel(string text, CancellationToken cancellation)
    {
        List<UsbDevice> local = [.. Local.SelectMany(list => list.TryRefresh(cancellation) ?? [])];
        var matches = DeviceQuery.Labelled(text, local) is { Count: > 0 } found ? found : FindUsbIpSerialNumber(text, cancellation);
        return matches.Count == 0 ? null : new DeviceQuery { Text = text }.Single(matches);
    }

    /// <summary>The query with a USB/IP Id spelled as devices have it, which is without the default port.</summary>
    internal static DeviceQuery Respell(DeviceQuery query) => query with { Text = UsbIpId.Parse(query.Text)?.Text ?? query.Text };

    /// <summary>Why <see cref="Find(DeviceQuery, CancellationToken)"/> found nothing.</summary>
    internal static UsbException NotFound(DeviceQuery query) => UsbIpId.Parse(query.Text) is { Server: { } server }
        ? UsbIpFailures.NotListed($"{server}", $"{query}")
        : UnlistedDevices.NotFound(query);

    internal static IReadOnlyList<UsbDevice> ListServer(ServerAddress address, int timeoutMilliseconds, CancellationToken cancellation)
    {
        var (transport, list) = ServerAt(address);
        return list.RefreshWith(() => transport.List(timeoutMilliseconds, cancellation));
    }

    /// <summary>None, unless the text is a USB/IP Id. With a wildcard for the server, those whose devices it matches.</summary>
    internal static IEnumerable<DeviceList> ServersNamedBy(string text) => UsbIpId.Parse(text) switch
    {
        null => [],
        { Server: { } server } => [ServerAt(server).List],
        _ => new DeviceQuery { Text = text }.Filter(KnownUsbIpDevices).Select(device => device.List),
    };

    /// <summary>Watches this computer, and these lists besides.</summary>
    internal static IDisposable Watch(Action<DeviceEventArgs> onChange, IEnumerable<DeviceList>? others = null)
    {
        var watches = Local.Union(others ?? []).Select(list => list.Watch(onChange)).ToList();
        return new Subscription(() => watches.ForEach(watch => watch.Dispose()));
    }

    internal static UsbDevice DeviceOf(VirtualDevice device) =>
        Virtual.Refresh(CancellationToken.None).FirstOrDefault(known => known.Id == device.Id)
        ?? throw new UsbException(UsbError.DeviceGone, $"{device.Id} was removed at once by another thread. Make a new one.");

    internal static VirtualDevice VirtualDeviceOf(UsbDevice device) =>
        VirtualTransport.Devices.FirstOrDefault(known => known.Id == device.Id)
        ?? throw (device.Transport == VirtualTransport.Name
            ? new UsbException(UsbError.DeviceNotFound, $"{device.Label} has been removed. Make a new one with New-LpcVirtualDevice.")
            : new UsbException(UsbError.NotSupported, $"{device.Label} is not a virtual device. Use one from New-LpcVirtualDevice."));

    private static UsbDevice FindOne(string text, CancellationToken cancellation)
    {
        var query = new DeviceQuery { Text = text };
        var matches = UsbIpId.Parse(text) is null
            ? FindLocal(query, () => FindUsbIpSerialNumber(text, cancellation), cancellation)
            : Find(query, cancellation);

        // What is a USB/IP device's own serial number is no wildcard here.
        if (query.HasWildcard && SerialNumbers.Literally(text, matches).Count == 0
            && SerialNumbers.Literally(text, KnownUsbIpDevices).Count > 0)
        {
            matches = FindUsbIpSerialNumber(text, cancellation);
        }

        return matches.Count == 0 ? throw NotFound(query) : query.Single(matches);
    }

    private static (UsbIpTransport Transport, DeviceList List) ServerAt(ServerAddress address) =>
        Servers.GetOrAdd(address, static address =>
        {
            var transport = new UsbIpTransport(address);
            return (transport, new DeviceList(transport));
        });

    // An unusable libusb is an error only if nothing matches, so that HID, virtual and USB/IP devices work without it.
    private static IReadOnlyList<UsbDevice> FindLocal(
        DeviceQuery query, Func<IReadOnlyList<UsbDevice>> otherwise, CancellationToken cancellation)
    {
        var virtualDevices = Virtual.Refresh(cancellation);
        try
        {
            var matches = Among([.. Hardware.Refresh(cancellation), .. virtualDevices]);

            // For a device that was there without libusb, or that is asked for by its usage, libusb would not help.
            var isOutOfSight = matches.Count == 0 && query.Usage is null && query.Filter(Hardware.Absent).Count == 0;
            return isOutOfSight && LocalTransport.BusFailure is { } failure ? throw ExplainOutOfSight(query, failure) : matches;
        }
        catch (UsbException)
        {
            if (Among(virtualDevices) is { Count: > 0 } matches)
            {
                return matches;
            }

            throw;
        }

        IReadOnlyList<UsbDevice> Among(IReadOnlyList<UsbDevice> devices) =>
            query.Filter(devices) is { Count: > 0 } matches ? matches : otherwise();
    }

    private static UsbException ExplainOutOfSight(DeviceQuery query, UsbException busFailure) =>
        UnlistedDevices.Explain(query) is [var (_, unlisted), ..] ? busFailure.Adding(unlisted.Message)
        : LocalTransport.HidFailure is { } blind ? busFailure.Adding(blind.Message)
        : new(busFailure.Error,
            $"No HID device matches {query}; if you meant one, check that it is plugged in. {busFailure.Message}", busFailure);

    // Never by VID:PID, or a command meant for a board that was just unplugged here would go to its twin on the bench.
    private static List<UsbDevice> FindUsbIpSerialNumber(string text, CancellationToken cancellation)
    {
        var lists = SerialNumbers.Literally(text, KnownUsbIpDevices).Select(device => device.List).Distinct();
        return SerialNumbers.Literally(text, [.. lists.SelectMany(list => list.TryRefresh(cancellation) ?? list.Present)]);
    }
}
