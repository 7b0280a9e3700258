using LpcUsb.Devices;

namespace LpcUsb.Admin;

/// <summary>Waits for what next enumerates on a device's port, after a user's own way of restarting it.</summary>
internal sealed class PortWait : IDisposable
{
    private readonly UsbDevice device;
    private readonly Comeback comeback;
    private readonly bool wasPresent;

    /// <summary>Notes the present enumeration, so make it before the restart.</summary>
    public PortWait(UsbDevice device, CallContext call)
    {
        this.device = device;
        comeback = Comeback.Watching(device, call);
        comeback.Advice = "Check that the script restarts it, or raise -TimeoutMilliseconds (0 waits for ever).";
        wasPresent = device.IsPresent;
    }

    public void Dispose() => comeback.Dispose();

    /// <summary>Whether this failure of the restart only means that the device left before it had answered.</summary>
    public bool IsExcused(UsbException failure, CallContext call)
    {
        if (!wasPresent || (failure.Target is Transfer transfer && !transfer.Device.Equals(device)))
        {
            return false;
        }

        var mayBeLeaving = failure.Error is UsbError.IoError or UsbError.Stall or UsbError.Timeout or UsbError.Cancelled
            or UsbError.DeviceNotFound;
        return failure.Error == UsbError.DeviceGone || (mayBeLeaving && comeback.Leaves(0, call));
    }

    /// <inheritdoc cref="Comeback.Await"/>
    public UsbDevice Await(Func<UsbDevice, bool> isWanted, int timeoutMilliseconds, CallContext call) =>
        comeback.Await(enumeratesAnew: true, timeoutMilliseconds, call, isWanted);
}
