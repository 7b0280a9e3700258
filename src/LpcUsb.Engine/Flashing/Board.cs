using LpcUsb.Admin;
using LpcUsb.Classes.Firmware;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Flashing;

/// <summary>A board on its way from its application into its boot loader and back. It is known by its port, since its ids change.</summary>
internal sealed class Board : IDisposable
{
    private readonly FlashOptions options;
    private readonly IDisposable reservation;
    private readonly bool wasOpen;
    private DfuControl? application;
    private bool isUnrecognized;

    // Made as soon as the boot loader is there, because some leave while they are still being written to.
    private Comeback? leaving;

    /// <summary>Looks at it, and changes nothing.</summary>
    /// <exception cref="UsbException">It is gone, is being flashed, or has no way to be.</exception>
    public Board(UsbDevice given, FlashOptions options, CallContext call)
    {
        this.options = options;
        Comeback.Relist(given, call);
        Device = FlashedPorts.Follow(given);
        Models = [.. FlashedPorts.ModelsOf(Device)];
        wasOpen = Device.IsOpen;
        reservation = FlashedPorts.Reserve(Device);
        try
        {
            Look(call);
            Harm = Loader is null ? Topology.FindHarm(Device, "Restarting", [], call) : null;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>What it last was on the bus.</summary>
    public UsbDevice Device { get; private set; }

    /// <summary>Null while it runs its application.</summary>
    public BootLoader? Loader { get; private set; }

    /// <summary>The ids that it has had, the application's first.</summary>
    public List<(ushort VendorId, ushort ProductId)> Models { get; }

    /// <summary>What the system loses when the application is detached.</summary>
    public Harm? Harm { get; }

    /// <summary>Whether it was this command that took it out of its application.</summary>
    public bool WasDetached { get; private set; }

    public void Dispose()
    {
        leaving?.Dispose();
        if (!wasOpen || WasDetached)
        {
            Device.Lifecycle.Close(new CallContext());
        }

        reservation.Dispose();
    }

    public BootLoader EnterBootLoader(FlashProgress progress, CallContext call)
    {
        if (Loader is { MustRestart: true } stuck)
        {
            // It has taken an image, and hears nothing more until it has been reset.
            Start(stuck, progress, call.WithoutWarnings());
            Look(call);
        }

        if (Loader is null)
        {
            progress.Begin("restarting into its boot loader");
            Detach(application!, call);
        }

        return Loader ?? throw new UsbException(UsbError.IoError,
            $"After DFU_DETACH, {Device.Label} came back as an application again. Check that the board has a boot loader.");
    }

    /// <summary>Returns what then runs, or null if the user does not wait for that.</summary>
    public UsbDevice? Start(BootLoader loader, FlashProgress progress, CallContext call)
    {
        if (loader.ManualStart is { } advice)
        {
            call.Warn($"{Device.Label} is still in its boot loader. {advice}");
            return Device;
        }

        progress.Begin("starting the firmware");
        var patience = loader.Start(call);
        if (options.NoWait && !loader.MustRestart)
        {
            return null;
        }

        var hasLeft = patience is null || leaving!.Leaves(patience.Value, call);
        if (hasLeft)
        {
            leaving!.Advice = loader.StartAdvice;
            Follow(leaving, call);
        }

        if (ShowsBootLoader(mayOpen: !hasLeft, call))
        {
            call.Warn($"{Device.Label} still shows its boot loader. Reset the board; if it stays, check its boot pins and the image.");
        }
        else
        {
            FlashedPorts.Forget(Device);
        }

        return Device;
    }

    /// <summary>For a board that is not to be started: what is on its port, if it has restarted by itself all the same.</summary>
    public UsbDevice? Stay(CallContext call)
    {
        if (leaving!.Leaves(0, call))
        {
            leaving.Advice = Loader!.StartAdvice;
            return options.NoWait ? null : Follow(leaving, call);
        }

        return Device;
    }

    /// <summary>A sentence on where it is now. It asks the board nothing, so it also serves after Ctrl+C.</summary>
    public string Describe()
    {
        Comeback.Relist(Device, new CallContext());
        if (!Device.IsPresent)
        {
            return $"The board has left {Device.Id}; if it does not come back, hold its boot button or pin, and plug it in again.";
        }

        if (isUnrecognized)
        {
            return $"The board is now {Device.Label}.";
        }

        return Loader is null
            ? $"The board runs its application, as {Device.Label}."
            : $"The board is in its boot loader{Loader.State}, as {Device.Label}.";
    }

    private void Look(CallContext call)
    {
        isUnrecognized = true;
        Loader = FindDrive(call) ?? FindDfu(call);
        isUnrecognized = false;
        leaving?.Dispose();
        leaving = Loader is null ? null : Comeback.Watching(Device, call);
    }

    private DriveLoader? FindDrive(CallContext call)
    {
        var classes = Device.Entry.ReadClasses().ToList();
        var hasOnlyDisk = classes.Contains(UsbClass.MassStorage) && !classes.Contains(UsbClass.Application);
        if (!hasOnlyDisk)
        {
            return options.AlternateSetting is null ? DriveLoader.Find(Device, Device.MountPoints, options) : null;
        }

        call.PollUntil(() => Device.MountPoints.Length > 0, DriveLoader.MountMilliseconds);
        return DriveLoader.Find(Device, Device.MountPoints, options) ?? throw DriveLoader.ExplainNone(Device);
    }

    private BootLoader? FindDfu(CallContext call)
    {
        var control = DfuControl.Find(Device, options.TimeoutMilliseconds, call) ?? throw new UsbException(UsbError.NotSupported,
            $"{Device.Label} has no DFU interface and no drive. Restart it into its boot loader first: with its own command, "
            + "as in '$board | Wait-LpcDevice -After { ... } | Update-LpcFirmware', or with its boot button.");
        if (!control.IsBootLoader(call))
        {
            application = control;
            return null;
        }

        if (control.BlockSize == 0)
        {
            throw new UsbException(UsbError.NotSupported,
                $"{Device.Label} gives no wTransferSize, so its blocks have no size. Correct its DFU functional descriptor.");
        }

        return control.Function.IsDfuSe ? new DfuSeLoader(control, options) : new DfuLoader(control, options);
    }

    private void Detach(DfuControl control, CallContext call)
    {
        var before = Device;
        using var comeback = Comeback.Watching(Device, call);
        comeback.Advice = "It took DFU_DETACH, but no boot loader came. Start that with the board's button, or raise -TimeoutMilliseconds.";
        if (!control.Detach(call))
        {
            throw new UsbException(UsbError.Stall, $"{Device.Label} refused DFU_DETACH. Start its boot loader with the board's button.");
        }

        WasDetached = true;
        if (!control.Function.WillDetach)
        {
            control.ResetBus(call);
        }

        // Over USB/IP, a device may change at a reset and yet stay in the list.
        if (control.Function.WillDetach || comeback.Leaves(0, call) || !ShowsBootLoader(mayOpen: true, call))
        {
            Follow(comeback, call);
        }

        FlashedPorts.Remember(before, Models[0], Device);
        Models.Add((Device.VendorId, Device.ProductId));
        Look(call);
    }

    private UsbDevice Follow(Comeback comeback, CallContext call)
    {
        var before = Device;
        Device = comeback.Await(enumeratesAnew: true, options.TimeoutMilliseconds, call);
        Loader = null;
        before.Lifecycle.Close(call);
        return Device;
    }

    // A device that has enumerated anew is not opened only to find this out: the system has its descriptors.
    private bool ShowsBootLoader(bool mayOpen, CallContext call)
    {
        try
        {
            var configuration = mayOpen
                ? Device.OpenSession(call).Configurator.GetActiveConfiguration(call)
                : Device.Entry.ListedDescriptor?.Configurations.ElementAtOrDefault(0);
            return DfuFunction.AllIn(configuration).Exists(function => function.DeclaresBootLoader);
        }
        catch (UsbException)
        {
            return false;
        }
    }
}
