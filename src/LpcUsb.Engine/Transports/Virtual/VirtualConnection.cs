using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// A handle on a virtual device, which behaves as an operating system's would: it dies at an unplug, and kernel drivers get in
/// its way.
/// </summary>
internal sealed class VirtualConnection(VirtualDevice device, DeviceEntry entry) : IDeviceConnection
{
    private readonly HashSet<byte> claimed = [];
    private bool hasDetachedDriver;

    private bool IsAlive => device.Enumeration == entry.Enumeration;

    public void Submit(Urb urb)
    {
        lock (device.Gate)
        {
            if (!IsAlive)
            {
                VirtualBus.Complete(urb, UsbdStatus.DeviceGone);
            }
            else if (urb.Function == UrbFunction.SelectConfiguration && device.KernelDriver is not null)
            {
                urb.Failure = HeldByDriver();
                VirtualBus.Complete(urb, UsbdStatus.Busy);
            }
            else
            {
                device.Submit(urb);
            }
        }
    }

    public void Cancel(Urb urb) => WhileAlive(() => device.Cancel(urb));

    public void CancelAll() => WhileAlive(() => device.FailPending(UsbdStatus.Cancelled));

    public void Poll()
    {
        // The bus thread completes everything.
    }

    public void ClaimInterface(byte number, bool detachKernelDriver) => WhileAlive(() =>
    {
        if (device.KernelDriver is not null)
        {
            device.DetachedDriver = detachKernelDriver ? device.KernelDriver : throw HeldByDriver();
            device.KernelDriver = null;
            hasDetachedDriver = true;
        }

        claimed.Add(number);
    });

    public void ReleaseInterface(byte number) => WhileAlive(() =>
    {
        if (claimed.Remove(number))
        {
            device.State.ReleaseInterface(number);
        }
    });

    public void ReleaseInterfaces() => WhileAlive(() =>
    {
        foreach (var number in claimed)
        {
            device.State.ReleaseInterface(number);
        }

        claimed.Clear();
    });

    public void Close()
    {
        ReleaseInterfaces();
        lock (device.Gate)
        {
            if (hasDetachedDriver)
            {
                device.KernelDriver ??= device.DetachedDriver;
            }
        }
    }

    private void WhileAlive(Action work)
    {
        lock (device.Gate)
        {
            if (IsAlive)
            {
                work();
            }
        }
    }

    private UsbException HeldByDriver() => new(UsbError.Busy,
        $"The kernel driver {device.KernelDriver} holds {entry}. "
        + $"Take it over with 'Open-LpcDevice {entry.Id} -DetachKernelDriver'; the driver gets it back on close.");
}
