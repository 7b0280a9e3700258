using LpcUsb.Transports.Platform;

namespace LpcUsb.Transports.LibUsb;

/// <summary>
/// A counted libusb context. On Linux its device list follows udev, and so stands still where no udev daemon runs;
/// therefore a shared context is replaced when sysfs shows a change, while devices already open keep the old one.
/// </summary>
internal sealed unsafe class LibUsbContext
{
    private static readonly object Gate = new();
    private static LibUsbContext? shared;

    private readonly string? fingerprint;
    private int users = 1;

    private LibUsbContext(string? fingerprint)
    {
        Api = LibUsbApi.Load();
        nint handle;
        var result = (LibUsbError)Api.Init(&handle);
        if (result != LibUsbError.Success)
        {
            throw new UsbException(UsbError.NotSupported,
                $"libusb found no USB support on this system (libusb_init: {result}). In a container, pass /dev/bus/usb through. "
                + "Virtual devices (New-LpcVirtualDevice) work without it.");
        }

        Handle = handle;
        this.fingerprint = fingerprint;
        Events = new EventPump(Api, handle);
    }

    public LibUsbApi Api { get; }

    public nint Handle { get; }

    public EventPump Events { get; }

    public static LibUsbContext AcquireShared()
    {
        var fingerprint = Sysfs.Fingerprint();
        lock (Gate)
        {
            if (shared is null || shared.fingerprint != fingerprint)
            {
                return shared = new LibUsbContext(fingerprint);
            }

            shared.users++;
            return shared;
        }
    }

    public static LibUsbContext CreatePrivate()
    {
        lock (Gate)
        {
            return new LibUsbContext(null);
        }
    }

    /// <summary>For a user that outlives the one who holds it now.</summary>
    public void Acquire()
    {
        lock (Gate)
        {
            users++;
        }
    }

    /// <summary>Keeps this context for its present users only.</summary>
    public void Retire()
    {
        lock (Gate)
        {
            shared = shared == this ? null : shared;
        }
    }

    /// <summary>Not for the event thread, which the last user joins.</summary>
    public void Release()
    {
        lock (Gate)
        {
            if (--users == 0)
            {
                Retire();
                Events.Stop();
                Api.Exit(Handle);
            }
        }
    }
}
