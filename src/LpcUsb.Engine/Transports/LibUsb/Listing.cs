using LpcUsb.Transports.Platform;

namespace LpcUsb.Transports.LibUsb;

/// <summary>
/// One answer of libusb_get_device_list. On Windows each rescans every hub, so the latest is kept for the rest of the
/// command that made it, to open a device and read names from. It owns one count of its context.
/// </summary>
internal sealed unsafe class Listing
{
    private static Listing? kept;

    private readonly LibUsbContext context;
    private readonly nint* devices;
    private readonly List<LibUsbEntry> entries = [];
    private readonly long madeAt;

    private Listing()
    {
        context = LibUsbContext.AcquireShared();
        nint* list;
        var count = context.Api.GetDeviceList(context.Handle, &list);
        if (count < 0)
        {
            context.Release();
            throw new UsbException(UsbError.IoError,
                $"libusb could not list the devices ({(LibUsbError)count}). Try again; set LIBUSB_DEBUG=3 to see its reason.");
        }

        devices = list;
        var tree = new Lazy<WindowsDeviceTree>(WindowsDeviceTree.Read);
        for (var i = 0; i < count; i++)
        {
            entries.Add(LibUsbEntry.Describe(context.Api, list[i], tree));
        }

        madeAt = Clock.Now;
    }

    /// <summary>
    /// Shorter than a board takes to be flashed and come back. Tests lengthen it, so that their counts do not depend on time.
    /// </summary>
    public static double KeptMilliseconds { get; set; } = 2000;

    /// <summary>The devices present now.</summary>
    public static IReadOnlyList<LibUsbEntry> ListAnew()
    {
        // First, because libusb does not read a device again while anyone refers to it.
        Forget();
        var listing = new Listing();
        listing.KeepOrFree();
        return listing.entries;
    }

    /// <summary>Null if the device has left. The libusb_device that <paramref name="use"/> gets is valid only during the call.</summary>
    public static T? With<T>(LibUsbEntry wanted, Func<LibUsbContext, nint, T?> use)
        where T : class
    {
        // Taken out while it is used, so that no other thread frees it.
        var listing = Interlocked.Exchange(ref kept, null);
        if (listing is null || Clock.MillisecondsSince(listing.madeAt) > KeptMilliseconds)
        {
            listing?.Free();
            listing = new Listing();
        }

        try
        {
            return listing.entries.FindIndex(wanted.IsSameAs) is >= 0 and var index ? use(listing.context, listing.devices[index]) : null;
        }
        finally
        {
            listing.KeepOrFree();
        }
    }

    public static void Forget() => Interlocked.Exchange(ref kept, null)?.Free();

    private void KeepOrFree() => (Backend.IsWindows ? Interlocked.Exchange(ref kept, this) : this)?.Free();

    private void Free()
    {
        context.Api.FreeDeviceList(devices, 1);
        context.Release();
    }
}
