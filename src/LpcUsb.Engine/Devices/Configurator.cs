using System.Collections.Concurrent;
using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>
/// An open device's active configuration, the setting of each interface, its claims, and the pipes that follow from them.
/// </summary>
internal sealed class Configurator(DeviceSession session)
{
    // Held across requests, so that two threads cannot interleave their changes.
    private readonly object gate = new();
    private volatile Selection? selection;
    private bool detachesKernelDrivers;
    private bool unconfiguredOnPurpose;

    /// <summary>The pipes as last known, without asking the device anything.</summary>
    public IReadOnlyList<Pipe> KnownPipes => selection?.Pipes ?? [];

    /// <summary>Where the pipes that were chosen among the present ones are remembered; null before there are any.</summary>
    public ConcurrentDictionary<PipeChoice, (Pipe, Pipe?)>? Chosen => selection?.Chosen;

    /// <summary>With no alternate setting named, the interface's first among <paramref name="settings"/>.</summary>
    public static InterfaceDescriptor FindSetting(
        UsbDevice device, IEnumerable<InterfaceDescriptor> settings, byte number, byte? alternateSetting)
    {
        var own = settings.Where(setting => setting.Number == number).ToList();
        var found = own.Find(setting => (alternateSetting ?? setting.AlternateSetting) == setting.AlternateSetting);
        return found ?? throw new UsbException(UsbError.InvalidData, own.Count > 0
            ? $"Interface {number} of {device.Label} has no alternate setting {alternateSetting}. "
                + $"Choose from: {string.Join(", ", own.Select(setting => setting.AlternateSetting))}."
            : $"This configuration of {device.Label} has no interface {number}. Get-LpcInterface lists the interfaces there are.");
    }

    /// <summary>Null for the value 0, which means unconfigured.</summary>
    public ConfigurationDescriptor? FindConfiguration(byte value, CancellationToken cancellation)
    {
        var all = GetDescriptor(cancellation).Configurations;
        var found = all.FirstOrDefault(configuration => configuration.Value == value);
        return found is not null || value == 0 ? found : throw new UsbException(UsbError.InvalidData,
            $"{session.Device.Label} has no configuration {value}. "
            + $"Choose from: {string.Join(", ", all.Select(known => known.Value))}; 0 unconfigures it.");
    }

    public DeviceDescriptor GetDescriptor(CancellationToken cancellation) => Load(cancellation).Device;

    /// <summary>Null while the device is unconfigured.</summary>
    public ConfigurationDescriptor? GetActiveConfiguration(CancellationToken cancellation) => Load(cancellation).Configuration;

    public IReadOnlyList<InterfaceDescriptor> GetActiveInterfaces(CancellationToken cancellation) => Load(cancellation).Interfaces;

    public IReadOnlyList<Pipe> GetPipes(CancellationToken cancellation) => Load(cancellation).Pipes;

    /// <summary>For I/O: a device that its system left unconfigured gets its first configuration.</summary>
    public void EnsureConfigured(CancellationToken cancellation)
    {
        if (Load(cancellation) is { Configuration: null, Device.Configurations: [var first, ..] } && !unconfiguredOnPurpose)
        {
            SelectConfiguration(first.Value, force: false, cancellation);
        }
    }

    /// <summary>Claims one interface, or with null all of them. After one detach, later claims detach too.</summary>
    public void Claim(byte? number, bool detachKernelDriver, CancellationToken cancellation)
    {
        using var held = Waiter.Enter(gate, cancellation);
        detachesKernelDrivers |= detachKernelDriver && number is null;
        EnsureConfigured(cancellation);
        var current = Load(cancellation);
        foreach (var setting in number is null ? current.Interfaces : [FindSetting(session.Device, current.Interfaces, number.Value, null)])
        {
            session.ClaimInterface(setting.Number, detachKernelDriver || detachesKernelDrivers);
            foreach (var pipe in current.Pipes.Where(pipe => pipe.Interface == setting))
            {
                pipe.IsClaimed = true;
            }
        }
    }

    /// <summary>Selecting the active configuration again would reset the data toggles, so that takes <paramref name="force"/>.</summary>
    public void SelectConfiguration(byte value, bool force, CancellationToken cancellation)
    {
        using var held = Waiter.Enter(gate, cancellation);
        var current = Load(cancellation);
        var wanted = FindConfiguration(value, cancellation);
        unconfiguredOnPurpose = wanted is null;
        if (wanted == current.Configuration && !force)
        {
            return;
        }

        if (detachesKernelDrivers && current.Configuration is not null)
        {
            Claim(null, detachKernelDriver: true, cancellation);
        }

        // Releasing an interface puts it back in its first setting, even if the request then fails.
        Retire(current.Pipes);
        session.ReleaseInterfaces();
        var (changed, unchanged) = (Select(current.Device, wanted), Select(current.Device, current.Configuration));
        Change(Urb.ForSelectConfiguration(value), changed, unchanged, cancellation);
    }

    public void SelectInterface(byte number, byte alternateSetting, bool force, CancellationToken cancellation)
    {
        using var held = Waiter.Enter(gate, cancellation);
        EnsureConfigured(cancellation);
        var current = Load(cancellation);
        var wanted = FindSetting(session.Device, current.Configuration?.Interfaces ?? [], number, alternateSetting);
        Claim(number, detachKernelDriver: false, cancellation);
        if (current.Interfaces.Contains(wanted) && !force)
        {
            return;
        }

        Retire(current.Pipes.Where(pipe => pipe.Interface.Number == number));
        var unchanged = WithSetting(current, FindSetting(session.Device, current.Interfaces, number, null));
        try
        {
            Change(Urb.ForSelectInterface(number, alternateSetting), WithSetting(current, wanted), unchanged, cancellation);
        }
        catch (UsbException failure) when (failure.Target is Transfer { UsbdStatus: UsbdStatus.RequestFailed }
            && wanted.Endpoints.Any(endpoint => endpoint is { TransferType: TransferType.Isochronous, MaxPacketSize: > 0 }))
        {
            // Only Linux tells a lack of bandwidth from other failures.
            throw failure.Adding($"The bus may lack the bandwidth for that setting. {TransferFailures.BandwidthRemedy}");
        }
    }

    /// <summary>A bus reset. If the device then enumerates anew, the session ends, and the next use opens it again.</summary>
    public void ResetDevice(CancellationToken cancellation)
    {
        using var held = Waiter.Enter(gate, cancellation);

        // A device that was already gone must not pass for one that the reset made leave. A hung one is what a reset is for.
        if (session.Control.Send(Urb.ForControl(StandardRequests.ForDeviceStatus), 200, cancellation) == UsbdStatus.DeviceGone)
        {
            throw TransferFailures.Ended(session);
        }

        Retire(KnownPipes);
        try
        {
            session.Control.Run(Urb.ForResetDevice(), 3 * ControlPipe.StandardTimeoutMilliseconds, cancellation);
        }
        catch (UsbException failure) when (failure.Error == UsbError.DeviceGone && session.Stack.IsGone)
        {
        }
        finally
        {
            selection = null;
        }
    }

    /// <summary>Cancels the pipe's transfers, clears its halt and drops its kept data.</summary>
    public void ResetPipe(Pipe pipe, CancellationToken cancellation)
    {
        using var held = Waiter.Enter(gate, cancellation);
        Claim(pipe.Interface.Number, detachKernelDriver: false, cancellation);
        pipe.Suspend();
        try
        {
            pipe.AwaitIdle();
            session.Control.Run(Urb.ForAbortPipe(pipe.Address), ControlPipe.StandardTimeoutMilliseconds, cancellation);
            session.Control.Run(Urb.ForResetPipe(pipe.Address), ControlPipe.StandardTimeoutMilliseconds, cancellation);
        }
        catch (UsbException refusal) when (refusal.Error == UsbError.Stall && pipe.IsIsochronous)
        {
            // Such an endpoint has no halt, so a device may refuse to clear it.
        }
        finally
        {
            pipe.Restart();
        }
    }

    /// <summary>For closing, which must not wait for the gate.</summary>
    public void AbortPipes()
    {
        foreach (var pipe in KnownPipes)
        {
            pipe.Suspend();
        }
    }

    private static void Retire(IEnumerable<Pipe> pipes)
    {
        var retiring = pipes.ToList();
        retiring.ForEach(pipe => pipe.Suspend());
        retiring.ForEach(pipe => pipe.AwaitIdle());
    }

    // The retired pipes stay in place meanwhile and refuse work, so that no endpoint ever has two live ones.
    private void Change(Urb urb, Selection changed, Selection unchanged, CancellationToken cancellation)
    {
        var outcome = unchanged;
        try
        {
            session.Control.Run(urb, 2 * ControlPipe.StandardTimeoutMilliseconds, cancellation);
            outcome = changed;
        }
        catch (OperationCanceledException) when (urb.Function == UrbFunction.SelectConfiguration)
        {
            // The request may still take effect, so the device must be asked again.
            outcome = null;
            throw;
        }
        finally
        {
            selection = outcome;
        }
    }

    private Selection Load(CancellationToken cancellation)
    {
        if (selection is { } known)
        {
            return known;
        }

        using var held = Waiter.Enter(gate, cancellation);
        if (selection is null)
        {
            var device = new DescriptorReader(session, cancellation).ReadTree();
            var ask = Urb.ForControl(StandardRequests.ForActiveConfiguration);
            var answered = session.Control.Send(ask, PipePolicy.DefaultTimeoutMilliseconds, cancellation) == UsbdStatus.Success
                && ask.ActualLength == 1;

            // Some firmware does not implement GET_CONFIGURATION, or answers it with junk.
            var isSound = answered && (ask.Buffer[0] == 0 || device.Configurations.Any(known => known.Value == ask.Buffer[0]));
            if (answered && !isSound)
            {
                Notices.Warn($"{session.Device.Label} says that it is in configuration {ask.Buffer[0]}, which it does not have, "
                    + "so the system's word is taken. Test-LpcDevice says how to correct the firmware.");
            }

            var value = isSound ? ask.Buffer[0] : session.Entry.ReadCachedConfiguration();
            selection = Select(device, device.Configurations.FirstOrDefault(known => (value ?? known.Value) == known.Value));
        }

        return selection;
    }

    private Selection Select(DeviceDescriptor device, ConfigurationDescriptor? configuration)
    {
        var interfaces = (configuration?.Interfaces ?? []).GroupBy(setting => setting.Number)
            .Select(settings => settings.OrderBy(setting => setting.AlternateSetting).First()).ToList();
        return new Selection(device, configuration, interfaces, [.. interfaces.SelectMany(PipesOf)]);
    }

    private Selection WithSetting(Selection current, InterfaceDescriptor wanted)
    {
        var interfaces = current.Interfaces.Select(setting => setting.Number == wanted.Number ? wanted : setting).ToList();
        var pipes = interfaces.SelectMany(setting =>
            setting == wanted ? PipesOf(setting) : current.Pipes.Where(pipe => pipe.Interface == setting));
        return new(current.Device, current.Configuration, interfaces, [.. pipes]);
    }

    private IEnumerable<Pipe> PipesOf(InterfaceDescriptor setting) =>
        setting.Endpoints.Where(endpoint => endpoint.Number != 0).GroupBy(endpoint => endpoint.Address).Select(same =>
        {
            if (same.Count() > 1)
            {
                Notices.Warn($"{setting} of {session.Device.Label} lists endpoint 0x{same.Key:X2} more than once, so the first is used. "
                    + "Test-LpcDevice says how to correct the firmware.");
            }

            return Pipe.Create(session, setting, same.First());
        });

    private sealed record Selection(
        DeviceDescriptor Device,
        ConfigurationDescriptor? Configuration,
        IReadOnlyList<InterfaceDescriptor> Interfaces,
        IReadOnlyList<Pipe> Pipes)
    {
        public ConcurrentDictionary<PipeChoice, (Pipe, Pipe?)> Chosen { get; } = new();
    }
}
