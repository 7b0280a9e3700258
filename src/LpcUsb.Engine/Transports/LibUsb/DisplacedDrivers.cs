using LpcUsb.Transports.Platform;

namespace LpcUsb.Transports.LibUsb;

/// <summary>
/// Detaches kernel drivers, and gives back all that they lost. That may be more than was taken: cdc_acm, cdc_ether and btusb
/// let go of every interface of a function when they lose one.
/// </summary>
internal sealed class DisplacedDrivers(LibUsbApi api, nint handle, LibUsbEntry device)
{
    // These claim their streaming interfaces only while they probe the control interface, and only if those are free.
    private static readonly string[] NeedAllAtOnce = ["snd-usb-audio", "uvcvideo"];

    // The driver's name is null where the system does not tell it.
    private readonly SortedDictionary<int, string?> heldBefore = [];

    public bool IsHeld(int number) => api.KernelDriverActive(handle, number) == 1;

    public void Detach(byte number)
    {
        var bound = Sysfs.Drivers(device.PortPath).Where(one => one.Driver != Sysfs.Program).ToList();

        // NotFound: the driver has let go meanwhile.
        var result = (LibUsbError)api.DetachKernelDriver(handle, number);
        if (result is not (LibUsbError.Success or LibUsbError.NotFound))
        {
            throw LibUsbFailures.ForClaim(device, number, result);
        }

        var driver = bound.Find(one => one.Interface == number).Driver;
        heldBefore[number] = driver;
        foreach (var sibling in bound.Where(one => one.Driver == driver))
        {
            heldBefore[sibling.Interface] = driver;
        }
    }

    /// <summary>After every interface has been released, because a driver may need several at once.</summary>
    public void GiveBack()
    {
        foreach (var kept in heldBefore.Where(one => NeedAllAtOnce.Contains(one.Value) && IsHeld(one.Key)))
        {
            api.DetachKernelDriver(handle, kept.Key);
        }

        // Lowest first, as when the device was plugged in. One that still has a driver, or has it again, only answers Busy.
        foreach (var number in heldBefore.Keys)
        {
            api.AttachKernelDriver(handle, number);
        }
    }
}
