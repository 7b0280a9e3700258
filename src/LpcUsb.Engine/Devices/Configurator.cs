using System.Collections.Concurrent;
using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>Keeps and changes an open device's <see cref="Selection"/> and its claims, one change at a time.</summary>
internal sealed class Configurator(DeviceSession session)
{
    private const int SelectMilliseconds = 2 * ControlPipe.StandardTimeoutMilliseconds;
    private const int ResetMilliseconds = 3 * ControlPipe.StandardTimeoutMilliseconds;

    private readonly ExclusiveWork changes = new(() => $"The settings of {session.Device.Label} are being read or changed");
    private readonly HashSet<byte> claimed = [];

    // For each interface that users hold objects of: how many, and whether it was claimed for them.
    private readonly Dictionary<byte, (int Count, bool OwnsClaim)> loans = [];
    private volatile Selection? selection;

    // A change that was cancelled or not answered, and so may or may not have happened.
    private volatile Urb? unconfirmed;
    private bool detachesKernelDrivers;
    private bool unconfiguredOnPurpose;

    /// <summary>The pipes as last known, without asking the device anything.</summary>
    public IReadOnlyList<Pipe> KnownPipes => selection?.Pipes ?? [];

    /// <summary>The interfaces that have been claimed. For the caller that is using the device.</summary>
    public IReadOnlyList<byte> Claimed => [.. claimed];

    /// <summary>Where the pipes that were chosen among the present ones are remembered; null before there are any.</summary>
    public ConcurrentDictionary<PipeChoice, (Pipe, Pipe?)>? Chosen => selection?.Chosen;

    /// <summary>Null for the value 0, which means unconfigured.</summary>
    public ConfigurationDescriptor? FindConfiguration(byte value, CallContext call)
    {
        var all = GetDescriptor(call).Configurations;
        var found = all.FirstOrDefault(configuration => configuration.Value == value);
        return found is not null || value == 0 ? found : throw new UsbException(UsbError.InvalidData,
            $"{session.Device.Label} has no configuration {value}. "
            + $"Choose from: {string.Join(", ", all.Select(known => known.Value))}; 0 unconfigures it.");
    }

    public DeviceDescriptor GetDescriptor(CallContext call) => Load(call).Device;

    /// <summary>Null while the device is unconfigured.</summary>
    public ConfigurationDescriptor? GetActiveConfiguration(CallContext call) => Load(call).Configuration;

    public IReadOnlyList<InterfaceDescriptor> GetActiveInterfaces(CallContext call) => Load(call).Interfaces;

    public IReadOnlyList<Pipe> GetPipes(CallContext call) => Load(call).Pipes;

    /// <summary>For I/O: a device that its system left unconfigured gets its first configuration.</summary>
    public void EnsureConfigured(CallContext call)
    {
        if (Load(call) is { Configuration: null, Device.Configurations: [var first, ..] } && !unconfiguredOnPurpose)
        {
            SelectConfiguration(first.Value, force: false, call);
        }
    }

    /// <summary>Claims every interface. After one such detach, later claims detach too.</summary>
    public void ClaimAll(bool detachKernelDrivers, CallContext call)
    {
        using var turn = changes.Enter(call);
        detachesKernelDrivers |= detachKernelDrivers;
        EnsureConfigured(call);
        foreach (var setting in GetActiveInterfaces(call))
        {
            Claim(setting.Number, detachKernelDrivers, call);
        }
    }

    /// <summary>True if the interface was not ours before.</summary>
    public bool Claim(byte number, bool detachKernelDriver, CallContext call)
    {
        call.ThrowIfCancelled();
        using var turn = changes.Enter(call);
        EnsureConfigured(call);
        var current = Load(call);
        var setting = Selection.FindSetting(session.Device, current.Interfaces, number, null);
        session.ClaimInterface(number, detachKernelDriver || detachesKernelDrivers);
        var pipes = current.PipesOf(setting.Number).ToList();
        if (detachKernelDriver || pipes.Exists(pipe => !pipe.IsClaimed))
        {
            session.Device.List.Kinds.Start(session, number, call);
            pipes.ForEach(pipe => pipe.IsClaimed = true);
        }

        return claimed.Add(number);
    }

    /// <summary>Claims an interface for one more user, who ends that with <see cref="TakeBack"/>.</summary>
    public void Lend(byte number, bool detachKernelDriver, CallContext call)
    {
        using var turn = changes.Enter(call);
        var isNew = Claim(number, detachKernelDriver, call);
        loans.TryGetValue(number, out var loan);
        loans[number] = (loan.Count + 1, loan.OwnsClaim || isNew);
    }

    /// <summary>With its last user the interface is released, unless it was ours before the first.</summary>
    public void TakeBack(byte number, CallContext call)
    {
        using var turn = changes.Enter(call);
        var (count, ownsClaim) = loans[number];
        loans[number] = count > 1 ? (count - 1, ownsClaim) : default;
        if (count == 1 && ownsClaim)
        {
            Release(number, call);
        }
    }

    /// <summary>Cancels the interface's transfers and lets it go, which puts it back in its first setting.</summary>
    public void Release(byte number, CallContext call)
    {
        using var turn = changes.Enter(call);
        if (selection is { Configuration: { } configuration } current && claimed.Remove(number))
        {
            Retire(current.PipesOf(number), call);
            try
            {
                session.ReleaseInterface(number);
            }
            finally
            {
                selection = current.With(Selection.FirstSettings(configuration).First(setting => setting.Number == number), call);
            }
        }
    }

    /// <summary>Selecting the active configuration again would reset the data toggles, so that takes <paramref name="force"/>.</summary>
    public void SelectConfiguration(byte value, bool force, CallContext call)
    {
        using var turn = changes.Enter(call);
        var current = Load(call);
        var wanted = FindConfiguration(value, call);
        call.ThrowIfCancelled();
        unconfiguredOnPurpose = wanted is null;
        if (wanted == current.Configuration && !force)
        {
            return;
        }

        if (detachesKernelDrivers && current.Configuration is not null)
        {
            ClaimAll(detachKernelDrivers: true, call);
        }

        // Releasing an interface puts it back in its first setting, even if the request then fails.
        Retire(current.Pipes, call);
        session.ReleaseInterfaces();
        claimed.Clear();
        Change(Urb.ForSelectConfiguration(value), SelectMilliseconds, call,
            changed: () => Selection.Of(session, current.Device, wanted, call),
            unchanged: () => Selection.Of(session, current.Device, current.Configuration, call));
    }

    public void SelectInterface(byte number, byte alternateSetting, bool force, CallContext call)
    {
        using var turn = changes.Enter(call);
        EnsureConfigured(call);
        var current = Load(call);
        var wanted = Selection.FindSetting(session.Device, current.Configuration?.Interfaces ?? [], number, alternateSetting);
        Claim(number, detachKernelDriver: false, call);
        if (current.Interfaces.Contains(wanted) && !force)
        {
            return;
        }

        try
        {
            Select(current, wanted, call);
        }
        catch (UsbException failure) when (failure.Target is Transfer { UsbdStatus: UsbdStatus.RequestFailed }
            && wanted.Endpoints.Any(endpoint => endpoint is { TransferType: TransferType.Isochronous, MaxPacketSize: > 0 }))
        {
            // Only Linux tells a lack of bandwidth from other failures.
            throw failure.Adding($"The bus may lack the bandwidth for that setting. {TransferFailures.BandwidthRemedy}");
        }
    }

    /// <summary>A bus reset. If the device then enumerates anew, the session ends, and the next use opens it again.</summary>
    public void ResetDevice(CallContext call)
    {
        using var turn = changes.Enter(call);

        // A device that was already gone must not pass for one that the reset made leave. A hung one is what a reset is for.
        if (session.Control.Send(Urb.ForControl(StandardRequests.ForDeviceStatus), 200, call) == UsbdStatus.DeviceGone)
        {
            throw TransferFailures.Ended(session);
        }

        Retire(KnownPipes, call);
        unconfirmed = null;
        try
        {
            Change(Urb.ForResetDevice(), ResetMilliseconds, call, changed: static () => null, unchanged: static () => null);
        }
        catch (UsbException failure) when (failure.Error == UsbError.DeviceGone && session.Stack.IsGone)
        {
        }
    }

    /// <summary>Cancels the pipe's transfers, clears its halt and drops its kept data.</summary>
    public void ResetPipe(Pipe pipe, CallContext call)
    {
        using var turn = changes.Enter(call);

        // A closed serial port has nothing to reset, and opening it can restart the board.
        if (session.Connection.HolderOf(pipe.Interface.Number) is { PortName: { } port } && !session.Connection.HasOpen(port))
        {
            return;
        }

        Claim(pipe.Interface.Number, detachKernelDriver: false, call);
        call.ThrowIfCancelled();

        // One that a change has retired meanwhile must stay so.
        pipe = session.FindPipe(pipe.Address, call);
        Retire([pipe], call);
        try
        {
            session.Control.Run(Urb.ForAbortPipe(pipe.Address), ControlPipe.StandardTimeoutMilliseconds, call);
            session.Control.Run(Urb.ForResetPipe(pipe.Address), ControlPipe.StandardTimeoutMilliseconds, call);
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

    /// <summary>For a device that was configured again behind the engine's back: tells each class what it was told at the claim.</summary>
    public void RestartClasses(CallContext call)
    {
        using var turn = changes.Enter(call);
        foreach (var pipe in KnownPipes)
        {
            pipe.Stream = null;
        }

        foreach (var number in claimed.OrderBy(number => number))
        {
            session.Device.List.Kinds.Start(session, number, call);
        }

        KnownPipes.Where(pipe => claimed.Contains(pipe.Interface.Number)).ToList().ForEach(pipe => pipe.IsClaimed = true);
    }

    /// <summary>For closing, which must not wait for a change.</summary>
    public void AbortPipes()
    {
        foreach (var pipe in KnownPipes)
        {
            pipe.Suspend();
        }
    }

    private static void Retire(IEnumerable<Pipe> pipes, CallContext call)
    {
        var retiring = pipes.ToList();
        retiring.ForEach(pipe => pipe.Suspend());
        retiring.ForEach(pipe => pipe.Drain(call));
    }

    private static bool MayHaveHappened(Urb change) => change.SubmittedAt != 0
        && change.Status is UsbdStatus.Pending or UsbdStatus.Success
            or UsbdStatus.Cancelled or UsbdStatus.Timeout or UsbdStatus.NotResponding;

    private void Select(Selection current, InterfaceDescriptor wanted, CallContext call)
    {
        call.ThrowIfCancelled();
        Retire(current.PipesOf(wanted.Number), call);
        Change(Urb.ForSelectInterface(wanted.Number, wanted.AlternateSetting), SelectMilliseconds, call,
            changed: () => current.With(wanted, call),
            unchanged: () => current.With(current.SettingOf(wanted.Number), call));
    }

    // The retired pipes stay in place meanwhile and refuse work, so that no endpoint ever has two live ones.
    private void Change(Urb urb, int timeoutMilliseconds, CallContext call, Func<Selection?> changed, Func<Selection?> unchanged)
    {
        var outcome = unchanged;
        try
        {
            session.Control.Run(urb, timeoutMilliseconds, call);
            outcome = changed;
        }
        finally
        {
            if (outcome == unchanged && MayHaveHappened(urb))
            {
                unconfirmed = urb;
            }

            selection = outcome();
        }
    }

    private Selection Load(CallContext call)
    {
        // In this order, since a change notes its doubt before it sets the selection.
        if (selection is { } known && unconfirmed is null)
        {
            return known;
        }

        using var turn = changes.Enter(call);
        if (unconfirmed is { } change)
        {
            Confirm(change, call);
        }

        return selection ??= Selection.Read(session, call);
    }

    private void Confirm(Urb change, CallContext call)
    {
        if (!call.PollUntil(() => change.Status != UsbdStatus.Pending, SelectMilliseconds))
        {
            throw new UsbException(UsbError.Timeout, $"The system is still busy with an earlier change to {session.Device.Label}, "
                + "so its settings are not known. Try Reset-LpcDevice, or plug it in again.");
        }

        if (change.Function != UrbFunction.SelectInterface)
        {
            selection = null;
        }
        else if (MayHaveHappened(change) && selection is { } current)
        {
            ConfirmSetting(current, change, call);
        }

        unconfirmed = null;
    }

    private void ConfirmSetting(Selection current, Urb change, CallContext call)
    {
        var before = current.SettingOf((byte)change.Setup.Index);
        var number = change.Status == UsbdStatus.Success ? (byte)change.Setup.Value : AskForSetting(before.Number, call);
        var actual = current.Configuration!.Interfaces
            .FirstOrDefault(setting => setting.Number == before.Number && setting.AlternateSetting == number);
        if (change.Status == UsbdStatus.Success)
        {
            selection = current.With(actual!, call);
            return;
        }

        try
        {
            // The system believes in the old setting, so it has to select the device's. If that is unknown, selecting makes it known.
            if (actual != before)
            {
                Select(current, actual ?? before, call);
            }
        }
        catch (UsbException failure) when (failure.Error != UsbError.DeviceGone)
        {
            call.Warn($"Interface {before.Number} of {session.Device.Label} may not be in setting {before.AlternateSetting}, as LpcUsb "
                + $"takes it to be, because a change was interrupted. Select a setting with -Force. {failure.Message}");
        }
    }

    private byte? AskForSetting(byte number, CallContext call) =>
        session.Control.AskForByte(StandardRequests.ForActiveSetting(number), call);
}
