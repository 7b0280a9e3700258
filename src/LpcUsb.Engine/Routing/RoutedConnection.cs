using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Routing;

/// <summary>
/// An open device. Each URB goes to the system's driver that holds its interface, or else to the bus. Its owner claims, releases and
/// closes one call at a time; any thread may submit and cancel.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "Close disposes the queue.")]
internal sealed class RoutedConnection : IDeviceConnection
{
    private readonly DeviceEntry device;
    private readonly ISystemDriver[] drivers;

    // The system's copy of the descriptors. Null if no driver has a part.
    private readonly DeviceDescriptor? tree;
    private readonly IDeviceConnection? bus;
    private readonly UsbException? whyNoBus;
    private readonly CallQueue answers;

    // Each array is replaced whole, so that a submit needs no lock.
    private volatile HeldInterface[] held;
    private volatile IDriverPort[] ports = [];
    private PortOwner? owner;

    /// <param name="device">What to open.</param>
    /// <param name="candidates">The drivers to go through. With none, every URB goes to the bus.</param>
    /// <param name="call">Opens the bus.</param>
    /// <exception cref="UsbException">Neither a driver nor the bus can be used.</exception>
    public RoutedConnection(DeviceEntry device, IEnumerable<ISystemDriver> candidates, CallContext call)
    {
        this.device = device;
        drivers = [.. candidates.Where(driver => driver.MayHold(device))];
        if (drivers.Length > 0 && device.ReadCachedDescriptors() is { } descriptors)
        {
            tree = DescriptorParser.ParseDevice(descriptors);
        }

        held = FindHeld();
        answers = new(Answer);
        try
        {
            // Where the drivers cannot be detached, libusb would only put its own imitation of the bus over them.
            var isWhollyHeld = held.Length > 0 && Interfaces.All(setting => HolderOf(setting.Number) is { Driver.CanDetach: false });
            bus = isWhollyHeld ? null : device.Open(call);
        }
        catch (UsbException failure) when (held.Length > 0 && failure.Error != UsbError.DeviceGone)
        {
            whyNoBus = failure;
        }
    }

    /// <summary>Whether a driver holds an interface, or may come to.</summary>
    public bool HasDrivers => tree is not null;

    public bool HasSerialPorts => Array.Exists(held, holder => holder.PortName is not null);

    /// <summary>False if standard requests are answered from the system's copies, and never reach the device.</summary>
    public bool ReachesDevice => bus is not null;

    /// <summary>Whether no pending URB could be given anything that a driver has received.</summary>
    public bool IsSettled => Array.TrueForAll(ports, port => port.IsSettled);

    private ConfigurationDescriptor? Configuration => device.ReadCachedConfiguration() is { } value
        ? tree?.Configurations.FirstOrDefault(known => known.Value == value)
        : tree?.Configurations.ElementAtOrDefault(0);

    private IEnumerable<InterfaceDescriptor> Interfaces => Configuration?.FindInterfaces(alternateSetting: 0) ?? [];

    /// <summary>Opens the interfaces that drivers hold, but for serial ports, so that what they receive is kept from now on.</summary>
    /// <exception cref="UsbException">Nothing of the device can be reached.</exception>
    public void Listen(PortOwner portOwner)
    {
        owner = portOwner;
        UsbException? refusal = null;
        foreach (var holder in held.Where(holder => holder.PortName is null))
        {
            try
            {
                TryOpenPort(holder.Number);
            }
            catch (UsbException failure)
            {
                // It is tried again, and reported, if the interface is wanted.
                refusal ??= failure;
            }
        }

        if (bus is null && ports.Length == 0 && !HasSerialPorts)
        {
            throw refusal ?? device.Unplugged();
        }
    }

    /// <summary>Null for an interface that the bus reaches.</summary>
    public HeldInterface? HolderOf(byte interfaceNumber) => Array.Find(held, holder => holder.Number == interfaceNumber);

    public bool HasOpen(string portName) => Array.Exists(held, holder => holder.PortName == portName && PortOf(holder.Number) is not null);

    /// <summary>The bytes that have arrived on an endpoint, and that no URB has taken yet. The bus keeps none.</summary>
    public long BacklogOf(byte endpoint) => PortAt(endpoint)?.BacklogOf(endpoint) ?? 0;

    /// <inheritdoc cref="IDriverPort.TakeBacklog"/>
    public IReadOnlyList<Urb> TakeBacklog(byte endpoint) => PortAt(endpoint)?.TakeBacklog(endpoint) ?? [];

    /// <summary>A sentence on why an endpoint may have stayed silent, where its route knows of a reason.</summary>
    public string? ExplainSilence(byte endpoint) => PortAt(endpoint)?.WhySilent ?? device.ExplainSilence(endpoint);

    [MethodImpl(HotPath.Optimize)]
    public void Submit(Urb urb)
    {
        var port = ports.Length == 0 ? null : PortFor(urb);
        if (port is null && bus is not null)
        {
            bus.Submit(urb);
        }
        else if (port is not null && (urb.Function == UrbFunction.BulkOrInterruptTransfer || port.Carries(urb.Setup)))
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
        foreach (var port in ports)
        {
            port.Cancel(urb);
        }
    }

    public void CancelAll()
    {
        bus?.CancelAll();
        Array.ForEach(ports, port => port.CancelAll(null));
    }

    [MethodImpl(HotPath.Optimize)]
    public void Poll()
    {
        bus?.Poll();
        foreach (var port in ports)
        {
            port.Poll();
        }
    }

    public void ClaimInterface(byte number, bool detachKernelDriver)
    {
        if (PortOf(number) is null)
        {
            held = FindHeld();
        }

        // A script that asks to detach on every system still gets its device where the driver cannot be.
        if (HolderOf(number) is { } holder && !(detachKernelDriver && holder.Driver.CanDetach) && ClaimThrough(holder))
        {
            return;
        }

        if (bus is null)
        {
            throw whyNoBus ?? device.Unplugged();
        }

        ClosePort(PortOf(number));
        bus.ClaimInterface(number, detachKernelDriver);
        held = FindHeld();
    }

    public void ReleaseInterface(byte number)
    {
        // Nobody else can have a serial port while it is open.
        if (HolderOf(number)?.PortName is not null && PortOf(number) is { } port && port.Settings[^1].Number == number)
        {
            ClosePort(port);
        }

        bus?.ReleaseInterface(number);
    }

    public void ReleaseInterfaces() => bus?.ReleaseInterfaces();

    public void Close()
    {
        Array.ForEach(ports, port => port.Dispose());
        ports = [];
        answers.Dispose();
        bus?.Close();
    }

    private HeldInterface[] FindHeld() => HasDrivers ? [.. drivers.SelectMany(driver => driver.FindHeld(device))] : [];

    private IDriverPort? PortFor(Urb urb) => urb.Function switch
    {
        UrbFunction.BulkOrInterruptTransfer or UrbFunction.AbortPipe or UrbFunction.ResetPipe => PortAt(urb.Endpoint),
        _ when urb.Setup.Type == RequestType.Vendor => null,
        _ when urb.Setup.Recipient == RequestRecipient.Interface => PortOf((byte)urb.Setup.Index),
        _ when urb.Setup.Recipient == RequestRecipient.Endpoint => PortAt((byte)urb.Setup.Index),
        _ => null,
    };

    private IDriverPort? PortOf(byte interfaceNumber) =>
        Array.Find(ports, port => Array.Exists(port.Settings, setting => setting.Number == interfaceNumber));

    private IDriverPort? PortAt(byte endpoint) =>
        Array.Find(ports, port => Array.Exists(port.Settings, setting => setting.Endpoints.Any(own => own.Address == endpoint)));

    private bool ClaimThrough(HeldInterface holder)
    {
        try
        {
            return TryOpenPort(holder.Number);
        }
        catch (UsbException denial) when (denial.Error == UsbError.AccessDenied && bus is not null
            && holder is { Driver.CanDetach: true, PortName: null })
        {
            var takeOver = $"Open-LpcDevice {device.Id} -DetachKernelDriver -Interface {holder.Number}";
            throw new UsbException(UsbError.Busy, $"The system's {holder.Driver.Name} holds interface {holder.Number} of {device}. "
                + $"Take it over with '{takeOver}', or use it as it is. {denial.Message}", denial);
        }
    }

    /// <summary>False if no driver holds the interface.</summary>
    private bool TryOpenPort(byte number)
    {
        if (PortOf(number) is not null)
        {
            return true;
        }

        var setting = Interfaces.FirstOrDefault(known => known.Number == number);
        if (setting is null || owner is null || HolderOf(number) is not { } holder)
        {
            return false;
        }

        ports = [.. ports, holder.Open(setting, owner)];
        return true;
    }

    private void ClosePort(IDriverPort? closing)
    {
        ports = [.. ports.Where(port => port != closing)];
        closing?.Dispose();
    }

    // What neither a driver nor the bus can do.
    private void Answer(Urb urb, Action<int> moved, CancellationToken cancellation)
    {
        if (urb.Function == UrbFunction.ResetPipe && PortAt(urb.Endpoint) is { } port)
        {
            // A driver clears a halt by itself, which leaves the dropping of what has arrived.
            port.TakeBacklog(urb.Endpoint);
            return;
        }

        if (Array.Exists(ports, open => open.IsGone))
        {
            throw new DriverFailure(UsbdStatus.DeviceGone);
        }

        var known = urb.IsIn && tree is not null ? new StandIn(device, tree, Configuration, held).Answer(urb.Setup) : null;
        var answer = known?.Slice(0, urb.Length) ?? throw Refuse(urb);
        answer.CopyTo(urb.Buffer, urb.Offset);
        moved(answer.Length);
    }

    private DriverFailure Refuse(Urb urb)
    {
        var holder = PortFor(urb) is { } port ? HolderOf(port.Settings[0].Number) : held.FirstOrDefault();
        var driver = holder?.Driver ?? drivers[0];
        var refusal = driver.Unsupported(device, urb.Function switch
        {
            UrbFunction.SelectConfiguration => "select a configuration",
            UrbFunction.SelectInterface => "select an alternate setting",
            UrbFunction.ResetDevice => "reset a device",
            UrbFunction.GetDescriptorFromDevice or UrbFunction.GetDescriptorFromInterface => $"read descriptor 0x{urb.Setup.Value:X4}",
            _ => $"send the request {urb.Setup}, but only {driver.CarriedRequests}",
        });
        return new(UsbdStatus.NotSupported, whyNoBus is not null && driver.CanDetach ? refusal.Adding(whyNoBus.Message) : refusal);
    }
}
