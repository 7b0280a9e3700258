using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>A device in memory. A transfer meets its faults first, then its scripted responses, then its firmware.</summary>
internal sealed class VirtualDevice(
    VirtualTransport transport, int number, StandardDevice state, IVirtualFirmware firmware, UsbSpeed speed, bool isPaced)
{
    private readonly Dictionary<byte, Outbox> outboxes = [];
    private volatile VirtualSocket socket = new(number);
    private volatile VirtualDevice? successor;
    private volatile bool isRemoved;
    private TimeSpan? absence;
    private bool awaitsTime;

    // It is in a port that is switched off.
    private bool awaitsPower;

    /// <summary>
    /// Guards all of the device's state, its firmware's and its connections'.
    /// Only unplugging, replugging, switching, <see cref="Change"/> and <see cref="RunFrame"/> take it themselves.
    /// </summary>
    public object Gate { get; } = new();

    public int Number => socket.Number;

    public string Id => socket.Id;

    /// <summary>Itself, or the one whose turn it is in the port that they share.</summary>
    public VirtualDevice InPort => socket.Occupant is { isRemoved: false } occupant ? occupant : this;

    /// <summary>The device that comes to its port when it restarts, if that is another.</summary>
    public VirtualDevice? Successor => successor is { isRemoved: false } next ? next : null;

    public StandardDevice State => state;

    public IVirtualFirmware Firmware => firmware;

    public ResponseTable Responses { get; } = new();

    public FaultPlan Faults => field ??= new(this);

    public TransferLog Log { get; } = new();

    public PostedWarnings Warnings { get; } = new();

    /// <summary>How many of its replies are still being computed by scripts.</summary>
    public int ScriptsRunning { get; set; }

    public UsbSpeed Speed => speed;

    /// <summary>Whether packets move at the pace of a bus, or at once.</summary>
    public bool IsPaced => isPaced;

    public bool IsPluggedIn { get; private set; } = true;

    /// <summary>It is unplugged as soon as the packet in hand is through.</summary>
    public bool IsLeaving { get; private set; }

    /// <summary>Counts the times it was plugged in; a connection from an earlier time is dead.</summary>
    public long Enumeration { get; private set; }

    public bool IsPortPowered { get; private set; } = true;

    /// <summary>As on Linux, it lasts until the device is plugged in again.</summary>
    public bool IsBlocked { get; set; }

    /// <summary>Makes opening fail, as missing permission would.</summary>
    public bool DeniesAccess { get; set; }

    /// <summary>Makes selecting a setting with isochronous endpoints fail, as on a bus that is full.</summary>
    public bool LacksBandwidth { get; set; }

    /// <summary>The name of a driver that holds every interface, if any.</summary>
    public string? KernelDriver { get; set; }

    /// <summary>The driver that gets the device back when the connection that detached it closes.</summary>
    public string? DetachedDriver { get; set; }

    /// <summary>For the bus: whether it is among the devices whose frames it runs.</summary>
    public bool GetsFrames { get; set; }

    public bool HasRoomForReplies => outboxes.Values.All(outbox => outbox.Count < Outbox.MostReplies);

    private HostController Controller => field ??= new(this);

    public void Unplug() => Unplug(null);

    /// <summary>After <paramref name="duration"/>, if there is one, the device plugs itself in again.</summary>
    public void Unplug(TimeSpan? duration)
    {
        if (InPort != this)
        {
            InPort.Unplug(duration);
            return;
        }

        var handsOverNow = duration == TimeSpan.Zero && Successor is not null;
        lock (Gate)
        {
            Disconnect(handsOverNow ? null : duration);
        }

        if (handsOverNow)
        {
            Replug();
        }

        transport.NotifyChanged();
    }

    /// <summary>Unplugs it for good.</summary>
    public void Remove()
    {
        isRemoved = true;
        lock (Gate)
        {
            Disconnect(null);
        }

        transport.NotifyChanged();
    }

    /// <summary>
    /// From now on it returns as <paramref name="other"/>, which leaves its own port to wait for that. That one returns as this
    /// one in turn, unless it has been told otherwise.
    /// </summary>
    public void ReturnAs(VirtualDevice other)
    {
        successor = other;
        other.successor ??= this;
        socket.Occupant ??= this;
        if (other.socket != socket)
        {
            other.WaitAt(socket);
        }
    }

    public void Replug() => Replug(null);

    public void SetPortPower(bool isOn)
    {
        lock (Gate)
        {
            IsPortPowered = isOn;
            if (!isOn && IsPluggedIn)
            {
                Faults.EndSilences();
                Disconnect(null);
                PowerUp();
            }
            else if (isOn && awaitsPower)
            {
                PowerUp();
            }
        }

        transport.NotifyChanged();
    }

    /// <summary>For firmware: the packet or request being answered still arrives.</summary>
    public void UnplugAfterThisPacket(TimeSpan? duration = null)
    {
        IsLeaving = true;
        absence = duration;
    }

    /// <summary>From any thread: makes a change under the lock, and lets the transfers that wait see it.</summary>
    public void Change(Action change)
    {
        lock (Gate)
        {
            change();
            Advance(isFrame: false);
        }
    }

    /// <summary>Whether the clock is past this reading. If not, the device is looked at again each frame.</summary>
    public bool HasReached(long time)
    {
        var hasReached = time == 0 || Clock.Now >= time;
        awaitsTime |= !hasReached;
        return hasReached;
    }

    public Outbox OutboxOf(byte endpoint) => outboxes.TryGetValue(endpoint, out var outbox) ? outbox : outboxes[endpoint] = new Outbox();

    public void ClearResponses()
    {
        Responses.Clear();
        ClearOutboxes();
    }

    public IResponder? ResponderFor(byte endpoint) =>
        Responses.Serves(endpoint) ? Responses
        : firmware is IResponder own && own.Serves(endpoint) ? own
        : null;

    public void Submit(Urb urb)
    {
        Controller.Submit(urb);
        Advance(isFrame: false);
    }

    public void Cancel(Urb urb)
    {
        Controller.Cancel(urb);

        // The URB behind it may have nothing to wait for.
        VirtualBus.SetBusy(this, true);
    }

    /// <inheritdoc cref="HostController.FailPending"/>
    public void FailPending(UsbdStatus status, Func<EndpointDescriptor, bool>? onEndpoint = null) =>
        Controller.FailPending(status, onEndpoint);

    /// <summary>On the bus thread, once a frame for as long as anything moves or waits for its time.</summary>
    public void RunFrame()
    {
        lock (Gate)
        {
            Advance(isFrame: true);
        }
    }

    private void Advance(bool isFrame)
    {
        awaitsTime = false;
        Controller.MoveRequests();

        // A paced device moves packets only in a frame, so any other change asks for one.
        var more = isPaced && (!isFrame || Controller.MovePackets());
        while (!isPaced && Controller.MovePackets())
        {
            Controller.MoveRequests();
        }

        // Only a frame stops the frames, and only something else has to start them.
        var isBusy = more || awaitsTime;
        if (isBusy != isFrame)
        {
            VirtualBus.SetBusy(this, isBusy);
        }

        if (IsLeaving)
        {
            Disconnect(absence);
            VirtualBus.Post(transport.NotifyChanged);
        }
    }

    private void Disconnect(TimeSpan? duration)
    {
        IsPluggedIn = IsLeaving = awaitsPower = false;
        var enumeration = Enumeration = socket.NextEnumeration(Enumeration);
        DeviceChanges.Note();
        FailPending(UsbdStatus.DeviceGone);

        // Another device's lock must not be taken under this one's.
        if (duration == TimeSpan.Zero && Successor is null)
        {
            PowerUp();
        }
        else if (duration is { } wait)
        {
            Task.Delay(wait).ContinueWith(_ => Replug(enumeration), TaskScheduler.Default);
        }
    }

    // A timer must not undo a later unplug than the one that set it.
    private void Replug(long? onlyAfterEnumeration)
    {
        VirtualDevice next;
        lock (Gate)
        {
            if (IsPluggedIn || (onlyAfterEnumeration ?? Enumeration) != Enumeration)
            {
                return;
            }

            next = Successor ?? this;
            socket.Occupant = next;
        }

        next.PlugIn();
    }

    private void PlugIn()
    {
        lock (Gate)
        {
            if (!IsPluggedIn && !isRemoved)
            {
                Enumeration = socket.NextEnumeration(Enumeration);
                PowerUp();
            }
        }

        transport.NotifyChanged();
    }

    private void WaitAt(VirtualSocket shared)
    {
        lock (Gate)
        {
            Disconnect(null);
            socket = shared;
        }

        transport.NotifyChanged();
        if (Successor is { } next && next.socket != shared)
        {
            next.WaitAt(shared);
        }
    }

    private void ClearOutboxes() => outboxes.Values.ToList().ForEach(outbox => outbox.Clear());

    private void PowerUp()
    {
        awaitsPower = !IsPortPowered;
        if (awaitsPower)
        {
            return;
        }

        IsBlocked = false;
        state.Restart();
        firmware.Restart();
        Responses.Restart();
        ClearOutboxes();
        IsPluggedIn = true;
        DeviceChanges.Note();
    }
}
