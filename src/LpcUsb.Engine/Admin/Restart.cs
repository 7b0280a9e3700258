using LpcUsb.Devices;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Admin;

/// <summary>One restart of a device. Making it checks what can be checked, and changes nothing.</summary>
internal sealed class Restart
{
    public const int UsualOffMilliseconds = 2000, UsualTimeoutMilliseconds = 30_000;

    private readonly UsbDevice device;
    private readonly ResetMethod method;
    private readonly PortGroup? port;

    /// <exception cref="UsbException">The device is gone or blocked, or its port cannot be switched.</exception>
    public Restart(UsbDevice device, ResetMethod method, CallContext call)
    {
        this.device = device;
        this.method = method;
        if (method != ResetMethod.Reset)
        {
            device.Entry.InSystem.Require(method == ResetMethod.Rebind ? SystemAction.Rebind : SystemAction.PortPower);
            Topology.RequirePresent(device, call);
        }

        // Without power, Linux would forget that it was blocked.
        if (!device.IsEnabled)
        {
            throw device.Entry.Blocked();
        }

        port = method == ResetMethod.PowerCycle ? PortChoice.Holding(device, call) : null;
        Harm = port is not null
            ? port.CheckSwitchingOff(call)
            : Topology.FindHarm(device, method == ResetMethod.Reset ? "Resetting" : "Rebinding", [], call);
    }

    public Harm? Harm { get; }

    /// <summary>How long a port stays off.</summary>
    public int OffMilliseconds { get; init; } = UsualOffMilliseconds;

    /// <summary>Returns the device once it is usable again, and leaves it closed if it was.</summary>
    public UsbDevice Repair(int timeoutMilliseconds, CallContext call)
    {
        var wasOpen = device.IsOpen;
        if (method == ResetMethod.Reset && device.Entry.InSystem is WindowsSystemDevice)
        {
            call.Warn($"WinUSB resets only the pipes of {device.Label}. To restart it, use 'pnputil /restart-device' with its InstanceId.");
        }

        try
        {
            return Begin(call)(timeoutMilliseconds);
        }
        finally
        {
            if (!wasOpen)
            {
                device.Lifecycle.Close(call);
            }
        }
    }

    /// <summary>It stays open, and only a warning tells if it does not come back.</summary>
    public UsbDevice RunLeniently(int timeoutMilliseconds, CallContext call)
    {
        var awaitReturn = Begin(call);
        try
        {
            return awaitReturn(timeoutMilliseconds);
        }
        catch (UsbException failure) when (failure.Error == UsbError.Timeout)
        {
            call.Warn(failure.Message);
            return device;
        }
    }

    // Restarts it, and returns the wait for it to be usable again, which takes a timeout.
    private Func<int, UsbDevice> Begin(CallContext call)
    {
        if (method == ResetMethod.Rebind)
        {
            // Claims do not outlast it; and drivers that were detached are among those to wait for.
            device.Lifecycle.Close(call);
        }

        var session = method == ResetMethod.Reset ? device.OpenSession(call) : null;
        var comeback = new Comeback(device);
        session?.Configurator.ResetDevice(call);
        if (method == ResetMethod.Rebind)
        {
            SystemCall.Run(device.Entry.InSystem.Rebind, device.Label, call);
        }

        // A system that reuses addresses shows the restart only by the gap.
        var hasYetToLeave = port is null ? session is { Stack.IsGone: true } : !Cycle(port, call);
        return timeout => comeback.Await(hasYetToLeave, timeout, call);
    }

    // True if the device was seen to be gone meanwhile.
    private bool Cycle(PortGroup switched, CallContext call)
    {
        try
        {
            switched.SetPower(isOn: false, call);
            call.Sleep(OffMilliseconds);
            return !device.List.Refresh(call).Contains(device);
        }
        finally
        {
            // Also after Ctrl+C, which must not leave the port off.
            switched.SetPower(isOn: true, new CallContext());
        }
    }
}
