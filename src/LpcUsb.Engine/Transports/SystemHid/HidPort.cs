using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Routing;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemHid;

/// <summary>One interface, open through the system's driver: turns its URBs into reports, over all of its collections.</summary>
internal sealed class HidPort : IDriverPort
{
    private const double Microframe = 0.125;
    private const int PauseAfterFailureMilliseconds = 10;

    private readonly DeviceEntry device;
    private readonly List<(IHidChannel Channel, ReportDescriptor Descriptor)> collections = [];
    private readonly List<Thread> readers = [];
    private readonly CallQueue writes, requests;

    // On the thread of the writes: the start of a report that goes on in the next stage, and whether the last packet was a full one.
    private byte[] begun = [];
    private bool mayTerminate;

    /// <exception cref="UsbException">A node cannot be opened.</exception>
    public HidPort(DeviceEntry device, InterfaceDescriptor setting, IEnumerable<HidNode> nodes, PortOwner owner)
    {
        this.device = device;
        Settings = [setting];
        In = FirstInterrupt(Direction.In);
        Out = FirstInterrupt(Direction.Out);
        try
        {
            foreach (var node in nodes)
            {
                var descriptor = ReportDescriptorParser.Parse(node.ReportDescriptor);
                collections.Add((node.Open(device, descriptor), descriptor));
            }
        }
        catch (UsbException)
        {
            collections.ForEach(open => open.Channel.Dispose());
            throw;
        }

        writes = new(Write);
        requests = new(Request);
        Reports = new(() => owner.CapacityOf(In?.Address ?? 0));
        foreach (var (channel, _) in collections.Where(open => open.Channel.CanRead))
        {
            var reader = new Thread(() => Read(channel, owner.OnGone))
            {
                IsBackground = true,
                Name = "LpcUsb HID reader",
                Priority = ThreadPriority.Highest,
            };
            readers.Add(reader);
            reader.Start();
        }
    }

    public InterfaceDescriptor[] Settings { get; }

    public bool IsGone => Reports.IsGone;

    public bool IsSettled => Reports.IsSettled;

    public string WhySilent =>
        "The system's HID driver may also drop a report whose id or length is not as the report descriptor declares.";

    /// <summary>The endpoints that the driver drives. It leaves any others of the interface alone.</summary>
    private EndpointDescriptor? In { get; }

    private EndpointDescriptor? Out { get; }

    private ArrivalQueue Reports { get; }

    private bool UsesIds => collections.Exists(open => open.Descriptor.UsesReportIds);

    public bool Carries(SetupPacket request) =>
        (request.RequestTypeByte, request.Request) is (0xA1, HidRequests.GetReport) or (0x21, HidRequests.SetReport)
        && (ReportType)(request.Value >> 8) is ReportType.Input or ReportType.Output or ReportType.Feature;

    public long BacklogOf(byte endpoint) => In?.Address == endpoint ? Reports.Backlog : 0;

    public IReadOnlyList<Urb> TakeBacklog(byte endpoint) => In?.Address == endpoint ? Reports.TakeAll(In) : [];

    public void Submit(Urb urb)
    {
        if (urb.TransferType == TransferType.Control)
        {
            requests.Submit(urb);
        }
        else if (urb.Endpoint == Out?.Address)
        {
            writes.Submit(urb);
        }
        else if (urb.Endpoint == In?.Address && readers.Count > 0)
        {
            Reports.Submit(urb);
        }
        else
        {
            var what = $"use endpoint 0x{urb.Endpoint:X2}, but only the first interrupt endpoint of each direction";
            urb.Failure = urb.Endpoint == In?.Address ? HidAdvice.InputIsKept(device) : HidAdvice.Unsupported(device, what);
            urb.Complete(UsbdStatus.NotSupported);
        }
    }

    // The queue's own thread completes reports.
    public void Poll()
    {
    }

    public void Cancel(Urb urb)
    {
        Reports.Cancel(urb);
        (urb.TransferType == TransferType.Control ? requests : writes).CancelWhere(waiting => waiting == urb);
    }

    public void CancelAll(byte? endpoint)
    {
        requests.CancelWhere(_ => endpoint is null);
        writes.CancelWhere(urb => urb.Endpoint == (endpoint ?? urb.Endpoint));
        if (endpoint is null || endpoint == In?.Address)
        {
            Reports.CancelAll();
        }
    }

    public void Dispose()
    {
        collections.ForEach(open => open.Channel.StopReading());
        readers.ForEach(reader => reader.Join());
        writes.Dispose();
        requests.Dispose();
        Reports.Dispose();
        collections.ForEach(open => open.Channel.Dispose());
    }

    private EndpointDescriptor? FirstInterrupt(Direction direction) =>
        Settings[0].DataEndpoints(direction).Find(endpoint => endpoint.TransferType == TransferType.Interrupt);

    // Controllers round an interval down to a power of two.
    private double? KnownPeriod() => In is null || device.Capabilities.HasMadeUpDescriptors || device.Speed == UsbSpeed.Unknown ? null
        : Math.Pow(2, Math.Floor(Math.Log(BusTiming.PeriodMilliseconds(In, device.Speed), 2) + 0.001)) / In.PacketsPerMicroframe;

    private UsbException ExplainFull() => new(UsbError.Overflow,
        $"Reports of {device} are missing here: the pipe's buffer was full, and the system's HID driver cannot be made to wait. "
        + "The next read goes on after the gap. Read sooner, raise Set-LpcPipe -BufferSize, or drop old reports with Reset-LpcPipe.");

    private void Read(IHidChannel channel, Action onGone)
    {
        while (true)
        {
            try
            {
                ReadUntilStopped(channel);
                return;
            }
            catch (DriverFailure failure) when (failure.Status == UsbdStatus.DeviceGone)
            {
                Reports.MarkGone();
                onGone();
                return;
            }
            catch (DriverFailure failure)
            {
                // The device is still there, so the read that comes to this place fails, and reading goes on.
                Reports.MarkFailure(failure);
                Thread.Sleep(PauseAfterFailureMilliseconds);
            }
        }
    }

    private void ReadUntilStopped(IHidChannel channel)
    {
        // A device of unknown speed is most likely polled each millisecond. If only a faster one would have filled the queue,
        // that is no reason to end a stream.
        var likely = new OverflowWatch(channel.QueueDepth, KnownPeriod() ?? 1);
        var possible = new OverflowWatch(channel.QueueDepth, KnownPeriod() ?? Microframe);
        var cause = $"this process was held up, and the system's HID driver keeps only {channel.QueueDepth}.";
        var explainFull = ExplainFull;
        while (channel.Read(out var waited) is { } report)
        {
            Reports.AddOrDrop(report, explainFull);
            var now = Clock.ToMilliseconds(Clock.Now);
            var isLikely = likely.CountRead(waited, now);
            var isPossible = possible.CountRead(waited, now);
            if (isLikely)
            {
                Reports.MarkGap(new(UsbError.Overflow,
                    $"Reports of {device} are probably missing about here: {cause} The next read goes on after the gap. "
                    + WayPastDriver.For(device)));
            }
            else if (isPossible)
            {
                device.Warnings.Post($"If {device} sends more than 1,000 reports a second, some may be missing: "
                    + $"{cause} {WayPastDriver.For(device)}");
            }
        }
    }

    // The bus would cut the data into packets, and the device would take a report's worth of those at a time.
    private void Write(Urb urb, Action<int> moved, CancellationToken cancellation)
    {
        if (urb.Length == 0)
        {
            // The driver ends each report itself.
            if (!mayTerminate)
            {
                throw HidFailure.Unsupported(device, "send a zero-length packet");
            }

            mayTerminate = false;
            return;
        }

        var packetSize = Out!.MaxPacketSize;
        var carried = urb.Offset > 0 ? begun.Length : 0;
        byte[] data = [.. begun.Take(carried), .. urb.Buffer.Slice(urb.Offset, urb.Length)];
        begun = [];
        mayTerminate = urb.Length % packetSize == 0;
        for (var at = 0; at < data.Length;)
        {
            cancellation.ThrowIfCancellationRequested();
            var id = UsesIds ? data[at] : (byte)0;
            var (channel, layout) = Find(ReportType.Output, id);
            var room = Math.Max(1, ((layout?.WireLength ?? 0) + packetSize - 1) / packetSize) * packetSize;
            var report = data.Slice(at, room);
            if (report.Length < room && urb.Offset + urb.Length < urb.Buffer.Length)
            {
                begun = report;
            }
            else
            {
                channel.Write(id, report, cancellation);
            }

            moved((at += report.Length) - carried);
        }
    }

    private void Request(Urb urb, Action<int> moved, CancellationToken cancellation)
    {
        var type = (ReportType)(urb.Setup.Value >> 8);
        var id = (byte)urb.Setup.Value;
        var channel = Find(type, id).Channel;
        if (urb.IsIn)
        {
            var report = channel.Get(type, id, urb.Length, cancellation).Slice(0, urb.Length);
            report.CopyTo(urb.Buffer, urb.Offset);
            moved(report.Length);
            return;
        }

        var given = urb.Buffer.Slice(urb.Offset, urb.Length);
        if (id != 0 && given.ByteAt(0) != id)
        {
            throw HidFailure.Unsupported(device, "send a report that does not begin with its id");
        }

        channel.Set(type, id, given, cancellation);
        moved(given.Length);
    }

    /// <summary>The collection that has a report. For one that none declares, the first, whose system may or may not take it.</summary>
    private (IHidChannel Channel, ReportLayout? Layout) Find(ReportType type, byte id) =>
        collections.Select(open => (open.Channel, Layout: open.Descriptor.TryFind(type, id)))
            .OrderBy(found => found.Layout is null).First();
}
