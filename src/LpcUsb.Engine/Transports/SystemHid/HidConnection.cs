using System.Diagnostics.CodeAnalysis;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;
using static LpcUsb.Urbs.HidRequests;

namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// An open device with HID interfaces. Each URB goes to the system's driver if that holds its interface, and else to the bus.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "Close disposes the queue.")]
internal sealed class HidConnection : IDriverConnection
{
    private readonly DeviceEntry device;
    private readonly Func<IReadOnlyList<HidNode>> findNodes;
    private readonly DeviceDescriptor tree;
    private readonly IDeviceConnection? bus;
    private readonly UsbException? whyNoBus;
    private readonly CallQueue answers;

    // Guards changes to the ports. Submitting reads the array without it.
    private readonly object gate = new();
    private volatile HidPort[] ports = [];
    private volatile IReadOnlyList<HidNode> nodes;
    private Func<byte, int> capacityOf = static _ => 0;
    private Action onGone = static () => { };

    /// <summary><paramref name="findNodes"/> gives the device's nodes at the time, since drivers come and go.</summary>
    /// <exception cref="UsbException">Neither the driver nor the bus can be used.</exception>
    public HidConnection(
        DeviceEntry device, DeviceDescriptor tree, Func<IReadOnlyList<HidNode>> findNodes, CallContext call)
    {
        (this.device, this.tree, this.findNodes, nodes) = (device, tree, findNodes, findNodes());
        answers = new(Answer);
        try
        {
            // On Windows, libusb would only put its own imitation of the bus over the same driver.
            var isAllHid = Interfaces.All(setting => IsBehindDriver(setting.Number));
            bus = Os.IsWindows && isAllHid && nodes.Count > 0 ? null : device.Open(call);
        }
        catch (UsbException failure) when (nodes.Count > 0 && failure.Error != UsbError.DeviceGone)
        {
            whyNoBus = failure;
        }
    }

    public bool ReachesDevice => bus is not null;

    private ConfigurationDescriptor? Configuration => device.ReadCachedConfiguration() is { } value
        ? tree.Configurations.FirstOrDefault(known => known.Value == value)
        : tree.Configurations.ElementAtOrDefault(0);

    private IEnumerable<InterfaceDescriptor> Interfaces => Configuration?.FindInterfaces(alternateSetting: 0) ?? [];

    public void Listen(Func<byte, int> capacityOf, Action onGone)
    {
        (this.capacityOf, this.onGone) = (capacityOf, onGone);
        UsbException? refusal = null;
        foreach (var number in nodes.Select(node => node.Interface).Distinct())
        {
            try
            {
                TryOpenPort(number);
            }
            catch (UsbException failure)
            {
                // It is tried again, and reported, if the interface is wanted.
                refusal ??= failure;
            }
        }

        if (bus is null && ports.Length == 0)
        {
            throw refusal ?? HidAdvice.Unplugged(device);
        }
    }

    public bool IsBehindDriver(byte interfaceNumber) => nodes.Any(node => node.Interface == interfaceNumber);

    public bool MakesUpReportDescriptor(byte interfaceNumber) =>
        nodes.Any(node => node.Interface == interfaceNumber && node.IsDescriptorMadeUp);

    public long BacklogOf(byte endpoint) => PortAt(endpoint) is { } port && port.In?.Address == endpoint ? port.Reports.Backlog : 0;

    public string? ExplainSilence(byte endpoint) => PortAt(endpoint) is null ? null
        : "The system's HID driver may also drop a report whose id or length is not as the report descriptor declares.";

    public IEnumerable<Urb> TakeBacklog(EndpointDescriptor endpoint) =>
        PortAt(endpoint.Address) is { } port && port.In?.Address == endpoint.Address ? port.Reports.TakeAll(endpoint) : [];

    public void AwaitDelivery() =>
        SpinWait.SpinUntil(() => Array.TrueForAll(ports, port => port.Reports.IsSettled), CallContext.DrainMilliseconds);

    public void Submit(Urb urb)
    {
        var port = urb.Function switch
        {
            UrbFunction.BulkOrInterruptTransfer or UrbFunction.AbortPipe or UrbFunction.ResetPipe => PortAt(urb.Endpoint),
            _ when urb.Setup.Type == RequestType.Vendor => null,
            _ when urb.Setup.Recipient == RequestRecipient.Interface => PortOf((byte)urb.Setup.Index),
            _ when urb.Setup.Recipient == RequestRecipient.Endpoint => PortAt((byte)urb.Setup.Index),
            _ => null,
        };
        if (port is null && bus is not null)
        {
            bus.Submit(urb);
        }
        else if (port is not null && (urb.Function == UrbFunction.BulkOrInterruptTransfer || IsReportRequest(urb.Setup)))
        {
            port.Submit(urb);
        }
        else if (port is not null && urb.Function == UrbFunction.AbortPipe)
        {
            port.CancelAll(urb.Endpoint);
            urb.Complete(UsbdStatus.Success);
        }
        else
        {
            answers.Submit(urb);
        }
    }

    public void Cancel(Urb urb)
    {
        // Each knows its own URBs.
        bus?.Cancel(urb);
        Array.ForEach(ports, port => port.Cancel(urb));
    }

    public void CancelAll()
    {
        bus?.CancelAll();
        Array.ForEach(ports, port => port.CancelAll(null));
    }

    public void Poll() => bus?.Poll();

    public void ClaimInterface(byte number, bool detachKernelDriver)
    {
        lock (gate)
        {
            // Windows cannot detach, and a script that asks for it on every system still gets its device there.
            var detaches = detachKernelDriver && !Os.IsWindows;
            if (!detaches && ClaimThroughDriver(number))
            {
                return;
            }

            if (bus is null)
            {
                throw whyNoBus ?? HidAdvice.Unplugged(device);
            }

            ClosePort(number);
            bus.ClaimInterface(number, detachKernelDriver);
            nodes = findNodes();
        }
    }

    public void ReleaseInterface(byte number) => bus?.ReleaseInterface(number);

    public void ReleaseInterfaces() => bus?.ReleaseInterfaces();

    public void Close()
    {
        lock (gate)
        {
            Array.ForEach(ports, port => port.Dispose());
            ports = [];
            answers.Dispose();
            bus?.Close();
        }
    }

    private static bool IsReportRequest(SetupPacket setup) =>
        (setup.RequestTypeByte, setup.Request) is (0xA1, GetReport) or (0x21, SetReport)
        && (ReportType)(setup.Value >> 8) is ReportType.Input or ReportType.Output or ReportType.Feature;

    private HidPort? PortOf(byte interfaceNumber) => Array.Find(ports, port => port.Setting.Number == interfaceNumber);

    private HidPort? PortAt(byte endpoint) => Array.Find(ports, port => port.Setting.Endpoints.Any(own => own.Address == endpoint));

    private bool ClaimThroughDriver(byte number)
    {
        try
        {
            nodes = PortOf(number) is null ? findNodes() : nodes;
            return TryOpenPort(number);
        }
        catch (UsbException denial) when (denial.Error == UsbError.AccessDenied && bus is not null && !Os.IsWindows)
        {
            throw new UsbException(UsbError.Busy, $"The system's HID driver holds interface {number} of {device}. "
                + $"Take it over with 'Open-LpcDevice {device.Id} -DetachKernelDriver -Interface {number}', or use it as it is. "
                + $"{denial.Message}", denial);
        }
    }

    /// <summary>False if the driver does not hold the interface.</summary>
    private bool TryOpenPort(byte number)
    {
        if (PortOf(number) is null
            && IsBehindDriver(number)
            && Interfaces.FirstOrDefault(setting => setting.Number == number) is { } setting)
        {
            ports = [.. ports, new HidPort(device, setting, nodes.Where(node => node.Interface == number), capacityOf, onGone)];
        }

        return PortOf(number) is not null;
    }

    private void ClosePort(byte number)
    {
        var closing = PortOf(number);
        ports = [.. ports.Where(port => port != closing)];
        closing?.Dispose();
    }

    // What neither the driver's reports nor the bus can do.
    private void Answer(Urb urb, Action<int> moved, CancellationToken cancellation)
    {
        if (urb.Function == UrbFunction.ResetPipe && PortAt(urb.Endpoint) is { } port)
        {
            // The driver clears a halt by itself, which leaves the dropping of what has arrived.
            _ = TakeBacklog(port.Setting.Endpoints.First(endpoint => endpoint.Address == urb.Endpoint));
            return;
        }

        if (Array.Exists(ports, open => open.Reports.IsGone))
        {
            throw new HidFailure(UsbdStatus.DeviceGone);
        }

        var answer = urb.IsIn
            ? new StandIn(device, tree, Configuration, nodes.ReportDescriptors()).Answer(urb.Setup)?.Slice(0, urb.Length)
            : null;
        (answer ?? throw Refuse(urb)).CopyTo(urb.Buffer, urb.Offset);
        moved(answer.Length);
    }

    private HidFailure Refuse(Urb urb)
    {
        var refusal = HidAdvice.Unsupported(device, urb.Function switch
        {
            UrbFunction.SelectConfiguration => "select a configuration",
            UrbFunction.SelectInterface => "select an alternate setting",
            UrbFunction.ResetDevice => "reset a device",
            UrbFunction.GetDescriptorFromDevice or UrbFunction.GetDescriptorFromInterface => $"read descriptor 0x{urb.Setup.Value:X4}",
            _ => $"send the request {urb.Setup}, but only GET_REPORT and SET_REPORT",
        });
        return new(UsbdStatus.NotSupported, whyNoBus is null || Os.IsWindows ? refusal : refusal.Adding(whyNoBus.Message));
    }
}
