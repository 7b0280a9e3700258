using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.LibUsb;

/// <summary>An open libusb handle. It owns one count of its context.</summary>
internal sealed unsafe class LibUsbConnection : IDeviceConnection
{
    /// <summary>What libusb can address.</summary>
    public const int MostInterfaces = 32;

    private readonly LibUsbContext context;
    private readonly LibUsbApi api;
    private readonly nint handle;
    private readonly LibUsbEntry device;
    private readonly TransferPool transfers;
    private readonly DisplacedDrivers drivers;
    private readonly AlternateSettings settings;
    private readonly HashSet<byte> claimed = [];
    private volatile bool mayHaveRestartedDevice;

    public LibUsbConnection(LibUsbContext context, nint handle, LibUsbEntry device, AlternateSettings settings)
    {
        context.Acquire();
        this.context = context;
        api = context.Api;
        this.handle = handle;
        this.device = device;
        this.settings = settings;
        transfers = new TransferPool(context, handle);
        drivers = new DisplacedDrivers(api, handle, device);
        context.Events.Start();
    }

    [MethodImpl(HotPath.Optimize)]
    public void Submit(Urb urb)
    {
        if (urb.Function == UrbFunction.BulkOrInterruptTransfer)
        {
            transfers.Submit(urb);
        }
        else if (urb.Function == UrbFunction.IsochronousTransfer)
        {
            transfers.SubmitPackets(urb);
        }
        else
        {
            SubmitOperation(urb);
        }
    }

    public void Cancel(Urb urb) => transfers.Cancel(urb);

    public void CancelAll() => transfers.CancelWhere(static _ => true);

    [MethodImpl(HotPath.Optimize)]
    public void Poll() => context.Events.Poll();

    public void ClaimInterface(byte number, bool detachKernelDriver)
    {
        lock (claimed)
        {
            if (!claimed.Contains(number))
            {
                Claim(number, detachKernelDriver);
            }

            settings.OnClaimed(number);
            mayHaveRestartedDevice = true;
        }
    }

    public void ReleaseInterface(byte number)
    {
        lock (claimed)
        {
            if (!claimed.Contains(number))
            {
                return;
            }

            // WinUSB derives the handles of other interfaces from this one's, and lets no other program in anyway.
            settings.BeforeRelease(number);
            if (!Backend.IsWindows)
            {
                api.ReleaseInterface(handle, number);
                claimed.Remove(number);
            }

            transfers.ForgetIdlePipes();
        }
    }

    public void ReleaseInterfaces()
    {
        lock (claimed)
        {
            // Highest first: WinUSB derives the handles of the later interfaces from that of the first.
            foreach (var number in claimed.OrderByDescending(number => number))
            {
                settings.BeforeRelease(number);
                api.ReleaseInterface(handle, number);
            }

            claimed.Clear();
            transfers.ForgetIdlePipes();
        }
    }

    public void Close()
    {
        ReleaseInterfaces();
        drivers.GiveBack();
        transfers.Close();
        if (mayHaveRestartedDevice)
        {
            Listing.Forget();
        }

        // libusb drops an unplugged device from this context's list, and without udev would not see it return.
        context.Retire();
        context.Release();
    }

    public bool IsHeldByKernel(int number) => drivers.IsHeld(number);

    private void Claim(byte number, bool detachKernelDriver)
    {
        if (detachKernelDriver && IsHeldByKernel(number))
        {
            drivers.Detach(number);
        }

        var result = (LibUsbError)api.ClaimInterface(handle, number);
        if (result != LibUsbError.Success)
        {
            // macOS answers Access for an interface that a driver holds.
            var byKernel = IsHeldByKernel(number);
            throw result == LibUsbError.Busy || byKernel
                ? LibUsbFailures.ForHeldInterface(device, number, byKernel)
                : LibUsbFailures.ForClaim(device, number, result);
        }

        claimed.Add(number);
    }

    // WinUSB reaches endpoint 0 through an interface. Left to claim one itself, libusb would release it afterwards,
    // even if we had claimed it meanwhile.
    private void ClaimAnyInterface()
    {
        lock (claimed)
        {
            for (byte number = 0; claimed.Count == 0 && number < MostInterfaces; number++)
            {
                if (api.ClaimInterface(handle, number) == 0)
                {
                    claimed.Add(number);
                }
            }
        }
    }

    private int ResetDevice()
    {
        var result = api.ResetDevice(handle);

        // WinUSB resets only the pipes, and leaves the alternate settings as they were.
        if (result == 0 && Backend.IsWindows)
        {
            byte[] numbers;
            lock (claimed)
            {
                numbers = [.. claimed];
            }

            Array.ForEach(numbers, number => settings.Select(number, 0));
        }

        return result;
    }

    [MethodImpl(HotPath.Optimize)]
    private void SubmitOperation(Urb urb)
    {
        mayHaveRestartedDevice |= urb.Function != UrbFunction.GetDescriptorFromDevice;
        if (urb.Function is UrbFunction.ControlTransfer or UrbFunction.GetDescriptorFromDevice or UrbFunction.GetDescriptorFromInterface)
        {
            if (Backend.IsWindows)
            {
                ClaimAnyInterface();
            }

            transfers.Submit(urb);
        }
        else if (urb.Function == UrbFunction.AbortPipe)
        {
            transfers.CancelWhere(pending => pending.Endpoint == urb.Endpoint && pending.TransferType != TransferType.Control);
            urb.Complete(UsbdStatus.Success);
        }
        else
        {
            // libusb has only blocking calls for these. They are rare, and a thread of their own keeps the waiter free to give up.
            new Thread(() => urb.Complete(RunBlocking(urb))) { IsBackground = true, Name = "LpcUsb operation" }.Start();
        }
    }

    private UsbdStatus RunBlocking(Urb urb)
    {
        const int unconfigured = -1;
        var result = (LibUsbError)(urb.Function switch
        {
            UrbFunction.SelectConfiguration => api.SetConfiguration(handle, urb.Setup.Value == 0 ? unconfigured : urb.Setup.Value),
            UrbFunction.SelectInterface => settings.Select((byte)urb.Setup.Index, urb.Setup.Value),
            UrbFunction.ResetPipe => api.ClearHalt(handle, urb.Endpoint),
            _ => ResetDevice(),
        });
        var status = urb.Function == UrbFunction.SelectInterface ? result.ToStatusWithErrno() : result.ToStatus();
        transfers.ForgetIdlePipes();
        if (result == LibUsbError.Busy)
        {
            urb.Failure = LibUsbFailures.ForHeldInterface(device, null, Enumerable.Range(0, MostInterfaces).Any(IsHeldByKernel));
        }

        // After a reset, NotFound means that the device enumerated anew and this handle is dead.
        return urb.Function == UrbFunction.ResetDevice && result == LibUsbError.NotFound ? UsbdStatus.DeviceGone : status;
    }
}
