using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>The faults that wait for their transfer. Used under the device's lock.</summary>
internal sealed class FaultPlan(VirtualDevice device)
{
    public const int MostFaults = 1024;

    private readonly List<Fault> faults = [];

    public void Add(Fault fault)
    {
        if (faults.Count == MostFaults)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"{device.Id} already has {MostFaults} faults waiting. Use -Count to repeat one, or remove them with -ClearFaults.");
        }

        if (fault is { Kind: FaultKind.Stall, Spared: 0, Endpoint: { } endpoint and not 0 })
        {
            // It shows in GET_STATUS, and the host may clear it, before any transfer has met it.
            device.State.SetHalt(endpoint, true);

            // A single stall is just that halt. Several are counted by the transfers that meet them.
            if (fault.Strikes == 1)
            {
                return;
            }
        }

        faults.Add(fault);
        StartClock(fault);
    }

    /// <summary>Also undoes the faults that have struck and last, but for an unplug.</summary>
    public void Clear()
    {
        faults.Clear();
        device.State.ClearHalts();
        device.DeniesAccess = device.LacksBandwidth = false;
        device.KernelDriver = device.DetachedDriver = null;
    }

    /// <summary>Hung firmware starts afresh when its power is cut.</summary>
    public void EndSilences() => faults.RemoveAll(fault => fault is { Kind: FaultKind.Silence, Spared: 0 });

    /// <summary>True if the URB gets no answer for now. Otherwise <paramref name="fault"/> is what is to spoil it, if anything.</summary>
    public bool Withholds(Urb urb, out Fault? fault)
    {
        fault = faults.Count == 0 ? null : FindDue(urb);
        if (fault is { Kind: FaultKind.Unplug })
        {
            Spend(fault);
            device.UnplugAfterThisPacket(fault.Duration);
        }

        return fault is { Kind: FaultKind.Unplug or FaultKind.Silence };
    }

    /// <summary>The fault, if any, has struck.</summary>
    public void Spend(Fault? fault)
    {
        if (fault is not null && --fault.Strikes == 0)
        {
            faults.Remove(fault);
        }
    }

    /// <summary>The device has ended a transfer. One that the host cancelled does not count.</summary>
    public void Count(Urb urb)
    {
        foreach (var fault in faults)
        {
            if (fault.Spared > 0 && fault.Concerns(urb))
            {
                fault.Spared--;
                StartClock(fault);
            }
        }
    }

    private static void StartClock(Fault fault)
    {
        if (fault is { Kind: FaultKind.Silence, Spared: 0, Duration: { } duration })
        {
            fault.EndsAt = Clock.Now + Clock.FromMilliseconds(duration.TotalMilliseconds);
        }
    }

    // Nothing gets past an unplug or a silence, whatever was added first.
    private Fault? FindDue(Urb urb)
    {
        faults.RemoveAll(fault => fault.EndsAt is { } end && device.HasReached(end));
        return faults.Where(fault => fault.Spared == 0 && fault.Concerns(urb))
            .OrderBy(fault => fault.Kind switch { FaultKind.Unplug => 0, FaultKind.Silence => 1, _ => 2 }).FirstOrDefault();
    }
}
