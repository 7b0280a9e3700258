using System.Collections.Concurrent;
using System.Net;
using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Urbs;

namespace LpcUsb.Sharing;

/// <summary>
/// A device while one client has it: turns the client's commands into URBs, and those that change the host's state into the
/// proper calls.
/// </summary>
internal sealed class DeviceLease
{
    private const int ReleaseMilliseconds = 1000;

    // For the whole process, because several servers may export one device.
    private static readonly ConcurrentDictionary<UsbDevice, DeviceLease> Current = new();

    private readonly UsbDevice device;
    private readonly CancellationToken stop;
    private DeviceSession? session;

    // Set by a claim, for the command that is then taken again: its answer if the pipe is still not claimed.
    private UsbdStatus? statusIfUnclaimed;
    private bool wasOpen;
    private IReadOnlyList<InterfaceDescriptor> settingsBefore = [];
    private volatile bool isEnded;

    private DeviceLease(UsbDevice device, Link link, IPEndPoint client, CancellationToken stop)
    {
        this.device = device;
        Client = client;
        this.stop = stop;
        Relay = new UrbRelay(link, this);
    }

    public IPEndPoint Client { get; }

    public UrbRelay Relay { get; }

    public DeviceSession Session => session!;

    public bool IsAlive => !isEnded && session is null or { IsAlive: true };

    public static DeviceLease? Of(UsbDevice device) => Current.TryGetValue(device, out var lease) ? lease : null;

    /// <summary>Whether nobody has the device. One that is on its way back is waited for.</summary>
    public static bool AwaitFree(UsbDevice device)
    {
        SpinWait.SpinUntil(() => Of(device) is not { IsAlive: false }, ReleaseMilliseconds);
        return Of(device) is null;
    }

    /// <summary>Opens the device. <see cref="Release"/> must follow.</summary>
    /// <exception cref="UsbException">Busy, or why it cannot be opened.</exception>
    public static DeviceLease Begin(UsbDevice device, Link link, IPEndPoint client, CancellationToken stop)
    {
        var lease = new DeviceLease(device, link, client, stop);
        if (!AwaitFree(device) || !Current.TryAdd(device, lease))
        {
            throw new UsbException(UsbError.Busy, $"Another client has {device.Label}. Try again when it has let go.");
        }

        try
        {
            lease.wasOpen = device.IsOpen;
            lease.session = device.OpenSession(lease.NewCall());
            lease.settingsBefore = lease.wasOpen ? lease.session.Configurator.GetActiveInterfaces(lease.NewCall()) : [];
            lease.session.IsLeased = true;
            return lease;
        }
        catch
        {
            Current.TryRemove(device, out _);
            throw;
        }
    }

    /// <summary>
    /// Returns the claim that must come before this command, if any, for another thread to run. Interfaces are claimed as they are used,
    /// so that a driver on one does not keep a client from the others.
    /// </summary>
    [MethodImpl(HotPath.Inline)]
    public Action? ClaimFor(in UrbHeader command)
    {
        if (command.EndpointNumber == 0 || statusIfUnclaimed is not null)
        {
            return null;
        }

        return FindPipe(Session.Configurator.KnownPipes, command) is { IsClaimed: true } ? null : Claim(command);
    }

    /// <summary>Does what needs no waiting. Returns the rest, if any, for another thread to run before the next command.</summary>
    /// <remarks><paramref name="table"/> is the packet descriptors of an isochronous command, and otherwise empty.</remarks>
    [MethodImpl(HotPath.Optimize)]
    public Action? Submit(UrbHeader command, byte[] data, byte[] table)
    {
        var refusal = statusIfUnclaimed ?? UsbdStatus.InvalidPipeHandle;
        statusIfUnclaimed = null;
        if (!Relay.Admit(command, table))
        {
            return null;
        }

        if (command.EndpointNumber == 0)
        {
            return SubmitControl(command, data);
        }

        if (FindPipe(Session.Configurator.KnownPipes, command) is not { IsClaimed: true } pipe)
        {
            Relay.Answer(command, refusal, table);
        }
        else if (!pipe.IsIsochronous && table.Length == 0)
        {
            SubmitData(command, data, pipe);
        }
        else if (pipe.IsIsochronous && table.Length > 0
            && PacketTable.TakeSubmit(command, data, table, pipe.Descriptor, pipe.PacketSize) is { } urb)
        {
            Relay.Start(command, urb, table: table);
        }
        else
        {
            Relay.Answer(command, UsbdStatus.InvalidParameter, table);
        }

        return null;
    }

    /// <summary>The client is leaving; <see cref="Release"/> follows.</summary>
    public void End() => isEnded = true;

    /// <summary>Takes back what is pending. A device that was open before stays open, and so keeps a kernel driver detached.</summary>
    public void Release(Action onReleased)
    {
        End();
        try
        {
            Relay.CancelPending(static _ => true);
            if (!wasOpen && device.Session == Session)
            {
                device.Lifecycle.Close(new CallContext());
            }
            else if (Session.IsAlive)
            {
                RestoreSettings(new CallContext());
            }
        }
        finally
        {
            Session.IsLeased = false;
            Current.TryRemove(device, out _);
            onReleased();
        }
    }

    // If the client has chosen another configuration, its interfaces go to their first settings.
    private void RestoreSettings(CallContext call)
    {
        var configuration = Session.Configurator.GetActiveConfiguration(call);
        foreach (var setting in Session.Configurator.GetActiveInterfaces(call))
        {
            var before = settingsBefore.FirstOrDefault(old => old.Number == setting.Number && configuration!.Interfaces.Contains(old));
            var wanted = before?.AlternateSetting ?? 0;
            if (setting.AlternateSetting != wanted)
            {
                Session.Configurator.SelectInterface(setting.Number, wanted, force: false, call);
            }
        }
    }

    [MethodImpl(HotPath.Inline)]
    private static Pipe? FindPipe(IReadOnlyList<Pipe> pipes, in UrbHeader command)
    {
        var address = command.EndpointNumber | (command.Direction << 7);
        for (var i = 0; i < pipes.Count; i++)
        {
            if (pipes[i] is { CarriesData: true } pipe && pipe.Address == address)
            {
                return pipe;
            }
        }

        return null;
    }

    private static UsbdStatus StatusOf(UsbException failure) => (failure.Target as Transfer)?.UsbdStatus ?? failure.Error switch
    {
        // The device would have refused a configuration or setting that it does not have.
        UsbError.InvalidData => UsbdStatus.Stall,
        UsbError.Busy or UsbError.AccessDenied => UsbdStatus.Busy,
        UsbError.DeviceGone => UsbdStatus.DeviceGone,
        UsbError.NotSupported => UsbdStatus.NotSupported,
        _ => UsbdStatus.RequestFailed,
    };

    private static bool IsWellFormed(SetupPacket setup, in UrbHeader command) =>
        setup.Length == command.Length && setup.Length <= ControlPipe.LongestData && (setup.Length == 0 || setup.IsIn == command.IsIn);

    [MethodImpl(HotPath.Inline)]
    private void SubmitData(in UrbHeader command, byte[] data, Pipe pipe)
    {
        var wantsZeroPacket = !command.IsIn && (command.Argument & UrbHeader.ZeroPacket) != 0;
        var isTerminated = wantsZeroPacket && data.Length > 0 && data.Length % pipe.PacketSize == 0;
        var urb = Urb.ForData(pipe.Descriptor, command.IsIn ? new byte[command.Length] : data);
        Relay.Start(command, urb, isTerminated ? Urb.ForData(pipe.Descriptor, []) : null);
    }

    private CallContext NewCall() => new(stop);

    // The client's driver would expect the chip's own packets, and not what this system's driver has made of them.
    private void RefuseSerialPort(byte? interfaceNumber)
    {
        if (interfaceNumber is { } number && Session.Connection.HolderOf(number)?.PortName is { } name)
        {
            throw new UsbException(UsbError.Busy, $"The system's serial driver holds {name}. Detach it with Open-LpcDevice.");
        }
    }

    private Action Claim(UrbHeader command) => () =>
    {
        try
        {
            statusIfUnclaimed = UsbdStatus.InvalidPipeHandle;
            if (FindPipe(Session.Configurator.GetPipes(NewCall()), command) is { } pipe)
            {
                RefuseSerialPort(pipe.Interface.Number);
                Session.Configurator.Claim(pipe.Interface.Number, detachKernelDriver: false, NewCall());
            }
        }
        catch (UsbException failure)
        {
            statusIfUnclaimed = StatusOf(failure);
        }
    };

    private Action? SubmitControl(UrbHeader command, byte[] data)
    {
        var setup = command.Setup;
        switch (setup.RequestTypeByte, setup.Request)
        {
            case var _ when !IsWellFormed(setup, command):
                Relay.Answer(command, UsbdStatus.InvalidParameter);
                return null;
            case (0x00, StandardRequests.SetAddress):
                // The address belongs to the bus that the device is really on.
                Relay.Answer(command, UsbdStatus.Success);
                return null;
            case var _ when setup with { Index = 0 } == StandardRequests.ForPortReset:
                return Change(command, static _ => true, () => Session.Configurator.ResetDevice(NewCall()));
            case (0x00, StandardRequests.SetConfiguration):
                return Change(command, static _ => true, MakeRequest);
            case (0x01, StandardRequests.SetInterface):
                return Change(command, IsOnInterface, MakeRequest);
            case (0x02, StandardRequests.ClearFeature):
                return Change(command, static _ => false, MakeRequest);
            case var _ when setup.Type != RequestType.Vendor && setup.Recipient != RequestRecipient.Device:
                return Guarded(command, () => Relay.Start(command, Prepare()));
            default:
                Relay.Start(command, Urb.ForControl(setup, data));
                return null;
        }

        void MakeRequest()
        {
            RefuseSerialPort(Session.Control.FindRecipient(setup, NewCall()));
            try
            {
                Session.Control.Transfer(setup, data, ControlPipe.StandardTimeoutMilliseconds, NewCall());
            }
            catch (UsbException unknown) when (unknown is { Error: UsbError.InvalidData, Target: null })
            {
                // Whether it has such a configuration or setting is for the device to say, as in a conformance test.
                Session.Control.TransferAsGiven(setup, data, ControlPipe.StandardTimeoutMilliseconds, NewCall());
            }
        }

        Urb Prepare()
        {
            RefuseSerialPort(Session.Control.FindRecipient(setup, NewCall()));
            return Session.Control.Prepare(setup, data, NewCall());
        }

        bool IsOnInterface(Urb urb) =>
            Session.Configurator.KnownPipes.Any(pipe => pipe.Descriptor == urb.Descriptor && pipe.Interface.Number == setup.Index);
    }

    // A device may enumerate anew after a reset, and the client must then import it again.
    private Action Change(UrbHeader command, Func<Urb, bool> isAffected, Action change) => Guarded(command, () =>
    {
        Relay.CancelPending(isAffected);
        change();
        Relay.Answer(command, Session.IsAlive ? UsbdStatus.Success : UsbdStatus.DeviceGone);
    });

    private Action Guarded(UrbHeader command, Action work) => () =>
    {
        try
        {
            work();
        }
        catch (UsbException failure)
        {
            Relay.Answer(command, StatusOf(failure));
        }
    };
}
