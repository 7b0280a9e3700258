using System.Net.Sockets;
using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp;

/// <summary>The devices of one USB/IP server. A server leaves out of its list what is imported, so this adds what we hold.</summary>
internal sealed class UsbIpTransport(ServerAddress server) : IUsbTransport
{
    public const string TransportName = "UsbIp";
    public const int DefaultTimeoutMilliseconds = 3000;

    // usbipd-win restarts a device before it answers an import.
    private const int ImportMilliseconds = 10_000;

    // Linux resets a device that a client lets go of, and usbipd-win restarts it. Until then it is missing or busy.
    private const int SettleMilliseconds = 3000, RetryMilliseconds = 50;
    private const int WatchMilliseconds = 1000;

    private readonly object gate = new();
    private Dictionary<string, Entry> listed = [];
    private long enumerations;
    private long latestAskedAt;

    public string Name => TransportName;

    public IReadOnlyList<DeviceEntry> List(CallContext call) => List(DefaultTimeoutMilliseconds, call);

    public IReadOnlyList<DeviceEntry> List(int timeoutMilliseconds, CallContext call)
    {
        for (var startedAt = Clock.Now; ; call.Sleep(RetryMilliseconds))
        {
            var askedAt = Clock.Now;
            var records = Handshake.List(server, timeoutMilliseconds, call)
                .GroupBy(record => record.BusId)
                .ToDictionary(same => same.Key, same => same.First());
            lock (gate)
            {
                var hasTime = timeoutMilliseconds == 0 || Clock.MillisecondsSince(startedAt) < timeoutMilliseconds;
                var isOneSettling = listed.Values.Any(
                    entry => entry is { IsSettling: true, Holds: 0 } && !records.ContainsKey(entry.Record.BusId));
                if (!hasTime || !isOneSettling)
                {
                    return Merge(records, askedAt);
                }
            }
        }
    }

    /// <summary>A server announces nothing, so it is asked every second.</summary>
    public IDisposable Watch(Action mayHaveChanged)
    {
        var stop = new CancellationTokenSource();
        var stopped = stop.Token;
        new Thread(() =>
        {
            while (!stopped.WaitHandle.WaitOne(WatchMilliseconds))
            {
                mayHaveChanged();
            }
        })
        { IsBackground = true, Name = "LpcUsb USB/IP watch" }.Start();
        return new Subscription(stop.Cancel);
    }

    private List<Entry> Merge(Dictionary<string, DeviceRecord> records, long askedAt)
    {
        // Listings may overlap, and an answer to an older question is no news.
        if (askedAt < latestAskedAt)
        {
            return InOrder();
        }

        latestAskedAt = askedAt;

        // The server has left out what we hold, or still held when it was asked.
        var merged = listed.Values
            .Where(entry => entry.Holds > 0 || (entry.ReleasedAt > askedAt && !entry.WasLost))
            .ToDictionary(entry => entry.Record.BusId);
        foreach (var record in records.Values.Where(record => !merged.ContainsKey(record.BusId)))
        {
            listed.TryGetValue(record.BusId, out var known);
            merged[record.BusId] = known?.IsUnchangedIn(record) is true ? known : Describe(record, known);
        }

        listed = merged;
        return InOrder();
    }

    private List<Entry> InOrder() =>
        [.. listed.Values.OrderBy(entry => entry.Bus).ThenBy(entry => entry.PortPath.Length)
            .ThenBy(entry => entry.PortPath, StringComparer.Ordinal)];

    // A device that is listed as it was before keeps the ids that it gave itself then.
    private Entry Describe(DeviceRecord record, Entry? before)
    {
        var same = before?.Record.IsSameDevice(record) is true ? before : null;
        return new(this, record)
        {
            Id = UsbIpId.Of(server, record.BusId),
            Enumeration = ++enumerations,
            VendorId = same?.VendorId ?? record.VendorId,
            ProductId = same?.ProductId ?? record.ProductId,
            Speed = record.Speed,
            PortPath = record.BusId,
            Bus = record.Bus,
            Address = record.Address,
            Names = record.Names,
        };
    }

    private UsbIpConnection Open(Entry entry, CallContext call)
    {
        // The hold begins before the server can leave the device out of a list.
        Change(() => entry.Holds++);
        try
        {
            var (record, socket) = Import(entry, call);
            Change(() =>
            {
                listed[entry.Record.BusId] = entry;
                entry.WasLost = false;

                // The connection's own hold, since the first ends with this method.
                entry.Holds++;
            });
            return UsbIpConnection.Start(socket, entry, record, wasLost => Change(() => entry.Release(wasLost)), call);
        }
        catch (UsbException failure) when (failure.Error == UsbError.DeviceNotFound)
        {
            throw UsbIpFailures.OutOfReach(entry, failure);
        }
        finally
        {
            Change(() => entry.Holds--);
        }
    }

    private (DeviceRecord, Socket) Import(Entry entry, CallContext call)
    {
        for (; ; call.Sleep(RetryMilliseconds))
        {
            var (status, record, socket) = Handshake.Import(
                server, entry.Record.BusId, DefaultTimeoutMilliseconds, ImportMilliseconds, call);
            if (record is not null && socket is not null)
            {
                if (record.IsSameDevice(entry.Record))
                {
                    return (record, socket);
                }

                socket.Dispose();
                throw UsbIpFailures.Replaced(entry);
            }

            // After a lost connection, the other client may be what is left of ourselves.
            var mayBeOurselves = entry.WasLost && entry.WasJustReleased && status is OperationStatus.Busy or OperationStatus.Failed;
            if (!entry.IsSettling && !mayBeOurselves)
            {
                throw UsbIpFailures.ImportRefused(entry, status);
            }
        }
    }

    private void Change(Action change)
    {
        lock (gate)
        {
            change();
        }
    }

    /// <summary>Its state changes under the transport's gate.</summary>
    private sealed class Entry(UsbIpTransport transport, DeviceRecord record) : DeviceEntry
    {
        public DeviceRecord Record => record;

        /// <summary>The connections that have imported it, or are about to.</summary>
        public int Holds { get; set; }

        public long? ReleasedAt { get; private set; }

        /// <summary>Whether the last connection ended without our closing it.</summary>
        public bool WasLost { get; set; }

        public bool WasJustReleased => ReleasedAt is { } at && Clock.MillisecondsSince(at) < SettleMilliseconds;

        /// <summary>Our own server has freed the device by the time that a close returns.</summary>
        public bool IsSettling => WasJustReleased && !WasLost && !record.IsFromLpcUsb;

        // Linux and usbipd-win answer an unlink without a length.
        public override TransportCapabilities Capabilities =>
            new() { OutlastsFailedListing = Holds > 0, CountsCancelledBytes = record.IsFromLpcUsb, IsImported = true };

        // A server lists what it read when the device was exported, which new firmware does not change.
        public override bool CorrectIds(ushort vendorId, ushort productId)
        {
            var differs = (vendorId, productId) != (VendorId, ProductId);
            SetIds(vendorId, productId);
            return differs;
        }

        /// <summary>A lost connection counts as a replug, which ends the session that was using it.</summary>
        public bool IsUnchangedIn(DeviceRecord latest) => !WasLost && record.IsSameDevice(latest) && record.DeviceId == latest.DeviceId;

        public void Release(bool wasLost)
        {
            Holds--;
            ReleasedAt = Clock.Now;
            WasLost = wasLost;
        }

        public override IEnumerable<byte> ReadClasses() => record.InterfaceClasses.Append(record.Kind.Class);

        public override IDeviceConnection Open(CallContext call) => transport.Open(this, call);
    }
}
