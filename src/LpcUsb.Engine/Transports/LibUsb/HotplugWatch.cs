using System.Runtime.InteropServices;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Transports.LibUsb;

/// <summary>
/// Says when the device list may have changed: at once where libusb has hotplug events, and by polling besides,
/// because Windows has none and Linux has them only while a udev daemon runs.
/// </summary>
internal sealed unsafe class HotplugWatch : IDisposable
{
    private const int PollMilliseconds = 250;

    private readonly SemaphoreSlim nudge = new(0);
    private readonly HotplugCallback callback;
    private readonly Action mayHaveChanged;
    private readonly Thread thread;
    private readonly LibUsbContext? context;
    private readonly int registration;
    private string? fingerprint = Sysfs.Fingerprint();
    private volatile bool stopping;

    public HotplugWatch(Action mayHaveChanged)
    {
        this.mayHaveChanged = mayHaveChanged;

        // libusb allows few calls inside this callback, so it only wakes our thread. Returning 0 stays registered.
        callback = (_, _, _, _) =>
        {
            nudge.Release();
            return 0;
        };
        context = TryRegister(out registration);
        thread = new Thread(Run) { IsBackground = true, Name = "LpcUsb hotplug" };
        thread.Start();
    }

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    private delegate int HotplugCallback(nint context, nint device, int change, nint userData);

    public void Dispose()
    {
        stopping = true;
        nudge.Release();
        if (context is not null)
        {
            context.Api.HotplugDeregisterCallback(context.Handle, registration);
            context.Release();
        }

        if (Thread.CurrentThread != thread)
        {
            thread.Join();
        }

        GC.KeepAlive(callback);
    }

    // A context of its own, so that watching does not keep the open devices' event thread inside libusb.
    private LibUsbContext? TryRegister(out int registered)
    {
        const int hasHotplug = 1, arrivedOrLeft = 3, any = -1;
        registered = 0;
        LibUsbContext own;
        try
        {
            own = LibUsbContext.CreatePrivate();
        }
        catch (UsbException)
        {
            // Listing reports why libusb is unusable.
            return null;
        }

        int handle;
        var address = Marshal.GetFunctionPointerForDelegate(callback);
        if (own.Api.HasCapability(hasHotplug) == 0
            || own.Api.HotplugRegisterCallback(own.Handle, arrivedOrLeft, 0, any, any, any, address, 0, &handle) != 0)
        {
            own.Release();
            return null;
        }

        registered = handle;
        own.Events.Start();
        own.Events.Expect();
        own.Events.Wake();
        return own;
    }

    private void Run()
    {
        while (!stopping)
        {
            var nudged = nudge.Wait(PollMilliseconds);
            var before = fingerprint;
            fingerprint = Sysfs.Fingerprint();
            var blind = fingerprint is null && context is null && !Os.IsLinux;
            if (!stopping && (nudged || blind || fingerprint != before))
            {
                mayHaveChanged();
            }
        }
    }
}
