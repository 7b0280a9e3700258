using System.Collections.Concurrent;
using LpcUsb.Devices;
using LpcUsb.Inspection;
using LpcUsb.Queries;
using LpcUsb.Tracing;
using LpcUsb.Transports.LibUsb;
using LpcUsb.Transports.SystemHid;
using LpcUsb.Transports.SystemSerial;
using LpcUsb.Transports.UsbIp;
using LpcUsb.Transports.Virtual;

namespace LpcUsb;

/// <summary>Where devices are found. The one place that joins the transports to the rest of the engine; its state is per process.</summary>
public static class UsbHost
{
    private static readonly ConcurrentDictionary<ServerAddress, (UsbIpTransport Transport, DeviceList List)> Servers = new();

    static UsbHost() => AppDomain.CurrentDomain.ProcessExit += (_, _) => CloseAll();

    internal static VirtualTransport VirtualTransport { get; } = new();

    internal static DeviceList Virtual { get; } = new(VirtualTransport, PipeKinds.All);

    internal static LocalTransport LocalTransport { get; } = new(new LibUsbTransport(), new SystemHidDriver(), new SystemSerialDriver());

    internal static DeviceList Hardware { get; } = new(LocalTransport, PipeKinds.All);

    internal static IReadOnlyList<DeviceList> Local { get; } = [Hardware, Virtual];

    /// <summary>The USB/IP devices as their servers last listed them; no server is asked.</summary>
    internal static IReadOnlyList<UsbDevice> KnownUsbIpDevices =>
        [.. Servers.OrderBy(server => server.Key.ToString(), StringComparer.Ordinal).SelectMany(server => server.Value.List.Present)];

    /// <summary>This computer's devices, then the virtual ones. None is opened.</summary>
    /// <exception cref="UsbException">There are no HID or virtual devices, and libusb is unusable.</exception>
    public static IReadOnlyList<UsbDevice> GetDevices(CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(null, cancellation);
        return Find(new DeviceQuery(), call).ToArray();
    }

    /// <summary>The devices of the USB/IP server at HOST or HOST:PORT. None is opened. A timeout of 0 waits for ever.</summary>
    /// <exception cref="UsbException">The server cannot be reached, or does not answer in time.</exception>
    public static IReadOnlyList<UsbDevice> GetRemoteDevices(
        string computerName, int timeoutMilliseconds = UsbIpTransport.DefaultTimeoutMilliseconds, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(null, cancellation);
        return ListServer(ServerAddress.Parse(computerName), timeoutMilliseconds, call).ToArray();
    }

    /// <summary>
    /// The one device with this VID:PID, serial number, port path, id, serial port or disk. A USB/IP one goes by its id, or once listed
    /// by a serial number that no local device has.
    /// </summary>
    /// <exception cref="UsbException">There is none, or more than one.</exception>
    public static UsbDevice GetDevice(string text, CancellationToken cancellation = default)
    {
        using var call = MethodCall.Begin(null, cancellation);
        return Resolve(text, call);
    }

    /// <summary>
    /// Reports each arrival and removal of this computer's devices and the virtual ones, until the result is disposed. The callback
    /// runs on a thread of the pool, for one change at a time and in order, and may use the device.
    /// </summary>
    public static IDisposable Watch(Action<DeviceEventArgs> onChange) => new DeviceWatch(onChange, [], new CallContext());

    /// <summary>Records the devices' traffic to a new pcapng file, until the result is disposed.</summary>
    /// <exception cref="UsbException">The file exists or cannot be made, or a device does not give its descriptors.</exception>
    public static UsbTrace StartTrace(string path, IEnumerable<UsbDevice> devices, CancellationToken cancellation = default)
    {
        // The descriptors are read first, so that a device that fails leaves no file behind.
        var described = devices.Select(device => (Device: device, Snapshot: Describe(device, cancellation))).ToList();
        var trace = UsbTrace.Create(Path.GetFullPath(path), overwrite: false, static _ => { });
        described.ForEach(one => trace.Add(one.Device.Entry, one.Device.Layers, one.Snapshot.Descriptors, one.Snapshot.Configuration));
        return trace;
    }

    /// <summary>Plugs in a virtual reference board.</summary>
    public static UsbDevice AddVirtualBoard(string? serialNumber = null) => DeviceOf(VirtualTransport.AddReferenceBoard(serialNumber));

    /// <summary>Closes a virtual device and unplugs it for good.</summary>
    public static void RemoveVirtualDevice(UsbDevice device)
    {
        using var call = MethodCall.Begin(device, CancellationToken.None);
        RemoveVirtual(device, call);
    }

    /// <summary>Closes every device, and so gives kernel drivers back.</summary>
    public static void CloseAll() => OpenDevices.CloseAll();

    /// <inheritdoc cref="GetDevice"/>
    internal static UsbDevice Resolve(string text, CallContext call) => RecentNames.Resolve(text, FindOne, call);

    /// <summary>Looks on this computer, unless the text is a USB/IP Id.</summary>
    internal static IReadOnlyList<UsbDevice> Find(DeviceQuery query, CallContext call) =>
        Find(query, UsbIpTransport.DefaultTimeoutMilliseconds, call);

    internal static IReadOnlyList<UsbDevice> Find(DeviceQuery query, int timeoutMilliseconds, CallContext call) =>
        UsbIpId.Parse(query.Text) is { } id
        ? Respell(query).Filter(id.Server is null ? KnownUsbIpDevices : ListServer(id.Server, timeoutMilliseconds, call), call)
        : FindLocal(query, static () => [], call);

    /// <summary>
    /// The one device that shows exactly this serial number or port path, if any. For text that could as well be bytes or a file.
    /// </summary>
    internal static UsbDevice? FindByLabel(string text, CallContext call)
    {
        List<UsbDevice> local = [.. Local.SelectMany(list => list.TryRefresh(call) ?? [])];
        var matches = DeviceQuery.Labelled(text, local) is { Count: > 0 } found ? found : FindUsbIpSerialNumber(text, call);
        return matches.Count == 0 ? null : new DeviceQuery { Text = text }.Single(matches);
    }

    /// <summary>The query with a USB/IP Id spelled as devices have it, which is without the default port.</summary>
    internal static DeviceQuery Respell(DeviceQuery query) => query with { Text = UsbIpId.Parse(query.Text)?.Text ?? query.Text };

    /// <summary>Why <see cref="Find(DeviceQuery, CallContext)"/> found nothing.</summary>
    internal static UsbException NotFound(DeviceQuery query) => UsbIpId.Parse(query.Text) is { Server: { } server }
        ? UsbIpFailures.NotListed($"{server}", $"{query}")
        : UnlistedDevices.NotFound(query);

    internal static IReadOnlyList<UsbDevice> ListServer(ServerAddress address, int timeoutMilliseconds, CallContext call)
    {
        var (transport, list) = ServerAt(address);
        return list.RefreshWith(() => transport.List(timeoutMilliseconds, call));
    }

    /// <summary>None, unless the text is a USB/IP Id. With a wildcard for the server, those whose devices it matches.</summary>
    internal static IEnumerable<DeviceList> ServersNamedBy(string text) => UsbIpId.Parse(text) switch
    {
        null => [],
        { Server: { } server } => [ServerAt(server).List],
        _ => new DeviceQuery { Text = text }.Filter(KnownUsbIpDevices, new CallContext()).Select(device => device.List),
    };

    /// <summary>Watches this computer, and these lists besides, under the rules of <see cref="DeviceList.Watch"/>.</summary>
    internal static IDisposable WatchLists(Action<DeviceEventArgs> onChange, IEnumerable<DeviceList> others, CallContext call)
    {
        var watches = new List<IDisposable>();
        var all = new Subscription(() => watches.ForEach(watch => watch.Dispose()));
        try
        {
            watches.AddRange(Local.Union(others).Select(list => list.Watch(onChange, call)));
            return all;
        }
        catch
        {
            all.Dispose();
            throw;
        }
    }

    internal static void RemoveVirtual(UsbDevice device, CallContext call)
    {
        VirtualTransport.Remove(VirtualDeviceOf(device));
        device.Lifecycle.Close(call);
        Virtual.Refresh(call);
        Virtual.Forget(device);
    }

    internal static UsbDevice DeviceOf(VirtualDevice device) =>
        Virtual.Refresh(new CallContext()).FirstOrDefault(known => known.Entry.Identity == device)
        ?? throw new UsbException(UsbError.DeviceGone, $"{device.Id} was removed at once by another thread. Make a new one.");

    internal static VirtualDevice VirtualDeviceOf(UsbDevice device) =>
        VirtualTransport.Devices.FirstOrDefault(known => known == device.Entry.Identity)
        ?? throw (device.Transport == VirtualTransport.Name
            ? new UsbException(UsbError.DeviceNotFound, $"{device.Label} has been removed. Make a new one with New-LpcVirtualDevice.")
            : new UsbException(UsbError.NotSupported, $"{device.Label} is not a virtual device. Use one from New-LpcVirtualDevice."));

    private static DeviceSnapshot Describe(UsbDevice device, CancellationToken cancellation)
    {
        using var call = MethodCall.Begin(device, cancellation);
        var snapshot = new DeviceSnapshot(device, call);
        snapshot.Gaps.ToList().ForEach(call.Warn);
        return snapshot;
    }

    private static UsbDevice FindOne(string text, CallContext call)
    {
        var query = new DeviceQuery { Text = text };
        var matches = UsbIpId.Parse(text) is null
            ? FindLocal(query, () => FindUsbIpSerialNumber(text, call), call)
            : Find(query, call);

        // What is a USB/IP device's own serial number is no wildcard here.
        if (query.HasWildcard && SerialNumbers.Literally(text, matches).Count == 0
            && SerialNumbers.Literally(text, KnownUsbIpDevices).Count > 0)
        {
            matches = FindUsbIpSerialNumber(text, call);
        }

        return matches.Count == 0 ? throw NotFound(query) : query.Narrow(query.Single(matches));
    }

    private static (UsbIpTransport Transport, DeviceList List) ServerAt(ServerAddress address) =>
        Servers.GetOrAdd(address, static address =>
        {
            var transport = new UsbIpTransport(address);
            return (transport, new DeviceList(transport, PipeKinds.All));
        });

    // An unusable libusb is an error only if nothing matches, so that HID, virtual and USB/IP devices work without it.
    private static IReadOnlyList<UsbDevice> FindLocal(
        DeviceQuery query, Func<IReadOnlyList<UsbDevice>> otherwise, CallContext call)
    {
        var virtualDevices = Virtual.Refresh(call);
        try
        {
            var matches = Among([.. Hardware.Refresh(call), .. virtualDevices]);

            // For a device that was there without libusb, or that is asked for by its usage, port or virtual Id, libusb would not help.
            var isOutOfSight = matches.Count == 0 && query is { Usage: null, NamesPort: false, NamesVirtualId: false }
                && query.Filter(Hardware.Absent, call).Count == 0;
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
            query.Filter(devices, call) is { Count: > 0 } matches ? matches : otherwise();
    }

    private static UsbException ExplainOutOfSight(DeviceQuery query, UsbException busFailure) =>
        UnlistedDevices.Explain(query) is [var (_, unlisted), ..] ? busFailure.Adding(unlisted.Message)
        : LocalTransport.HidFailure is { } blind ? busFailure.Adding(blind.Message)
        : new(busFailure.Error,
            $"No HID device or serial port matches {query}; if you meant one, check that it is plugged in. "
            + $"{busFailure.Message}", busFailure);

    // Never by VID:PID, or a command meant for a board that was just unplugged here would go to its twin on the bench.
    private static List<UsbDevice> FindUsbIpSerialNumber(string text, CallContext call)
    {
        var lists = SerialNumbers.Literally(text, KnownUsbIpDevices).Select(device => device.List).Distinct();
        return SerialNumbers.Literally(text, [.. lists.SelectMany(list => list.TryRefresh(call) ?? list.Present)]);
    }
}
