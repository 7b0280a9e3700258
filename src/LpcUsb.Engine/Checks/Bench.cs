using LpcUsb.Admin;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>
/// A device under check: its descriptors, which of its interfaces can be tried, and the ways to restart it. Requests go past the
/// engine's own idea of its state, so whoever changes that puts it back.
/// </summary>
internal sealed class Bench(UsbDevice device, int timeoutMilliseconds)
{
    public const string UnderWhatIf = "It would change the device's state, which was not agreed to";

    private const int ReturnMilliseconds = 5000, RetryMilliseconds = 50, OffMilliseconds = 500;

    private readonly Dictionary<byte, string> withheld = [];

    public UsbDevice Device => device;

    public int TimeoutMilliseconds => timeoutMilliseconds;

    /// <summary>Waiting for ever is the user's to ask for only while Ctrl+C can end it.</summary>
    public int CleanUpMilliseconds => timeoutMilliseconds == 0 ? ControlPipe.StandardTimeoutMilliseconds : timeoutMilliseconds;

    public DeviceSession Session { get; private set; } = null!;

    public DeviceDescriptor Tree { get; set; } = null!;

    /// <summary>Null while the device is unconfigured.</summary>
    public ConfigurationDescriptor? Active { get; private set; }

    /// <summary>The active setting of each interface.</summary>
    public IReadOnlyList<InterfaceDescriptor> Settings { get; private set; } = [];

    /// <summary>False under -WhatIf.</summary>
    public bool MayChange { get; init; }

    /// <summary>In a suite, an unplug is an answer to judge. In the quick check it is an error.</summary>
    public bool SurvivesUnplug { get; init; }

    /// <summary>Null if requests reach the device itself.</summary>
    public string? WhyOutOfReach => Session.Entry.Capabilities.PrefersCachedDescriptors || !Session.Connection.ReachesDevice
        ? $"The system's {(Session.Connection.HasSerialPorts ? "serial" : "HID")} driver answers for this device, "
            + "so no request was tried, and wrong counts and lengths may have been repaired"
        : null;

    public string? WhyUnchangeable => MayChange ? null : UnderWhatIf;

    /// <summary>Null if it may be unconfigured and reset.</summary>
    public string? WhyNotReconfigured => WhyUnchangeable
        ?? (Session.Entry.Capabilities.KeepsConfiguration ? "WinUSB neither selects a configuration nor resets a device" : null)
        ?? withheld.Values.FirstOrDefault()
        ?? (Active is null ? "The device is not configured" : null);

    /// <summary>A reset would make it start its application.</summary>
    public bool IsBootLoader => DfuFunction.AllIn(Active).Exists(function => function.DeclaresBootLoader);

    /// <summary>Whether the last request met a virtual clone's stand-in, and no script or firmware.</summary>
    public bool WasUnscripted => Session.Entry.WasLastRequestUnscripted;

    public static string Describe(Urb urb)
    {
        var sent = urb.IsIn || urb.Length == 0 ? "" : Hex.Format(urb.Buffer, 32);
        return urb.TransferType == TransferType.Control
            ? $"{urb.Setup}{(sent.Length == 0 ? "" : $" with {sent}")}"
            : $"{(urb.IsIn ? "IN" : "OUT")} 0x{urb.Endpoint:X2}, {urb.Length} bytes {sent}".TrimEnd();
    }

    /// <summary>The request that gave the byte at this offset of the tree.</summary>
    public Answer AnswerAt(int offset)
    {
        var index = Tree.Configurations.Count(configuration => configuration.Offset <= offset) - 1;
        var type = index < 0 ? DescriptorCode.Device : DescriptorCode.Configuration;
        var bytes = index < 0 ? Tree.Bytes : Tree.Configurations[index].Bytes;
        return new($"{DescriptorProbes.Request(type, (byte)Math.Max(0, index), bytes.Length)}", UsbdStatus.Success, bytes);
    }

    /// <summary>Null if the interface may be sent requests.</summary>
    public string? WhyWithheld(InterfaceDescriptor setting) => withheld.TryGetValue(setting.Number, out var reason) ? reason : null;

    /// <summary>
    /// Many stacks drop the buffer of an OUT endpoint that is halted, and take no more data until they are configured again. So such
    /// an endpoint is halted only where that can be done.
    /// </summary>
    public string? WhyNotHalted(EndpointDescriptor endpoint) => endpoint.Direction == Direction.In ? WhyUnchangeable : WhyNotReconfigured;

    public void Withhold(InterfaceDescriptor setting, string reason) => withheld[setting.Number] = reason;

    public void Open(CallContext call) => Session = device.OpenSession(call);

    /// <summary>Before any probe, which might hang the device.</summary>
    public void ReadSelection(CallContext call)
    {
        Active = Session.Configurator.GetActiveConfiguration(call);
        Settings = Session.Configurator.GetActiveInterfaces(call);
    }

    /// <summary>
    /// For a suite: takes every interface, in its first setting. A claim of the engine's would also send what a class needs, such
    /// as a vendor's requests to an FTDI.
    /// </summary>
    public void TakeOver(CallContext call)
    {
        var wanted = Active?.Value ?? Session.Configurator.GetActiveConfiguration(call)?.Value ?? Tree.Configurations[0].Value;
        if (MayChange)
        {
            Session.Configurator.SelectConfiguration(wanted, force: false, call);
        }

        ReadSelection(call);
        withheld.Clear();
        foreach (var setting in Settings)
        {
            Take(setting, call);
        }

        Settings = MayChange && Active is not null ? Selection.FirstSettings(Active) : Settings;
    }

    public Answer Send(Urb urb, int milliseconds, CallContext call)
    {
        var request = Describe(urb);
        var status = Session.Control.Send(urb, milliseconds, call);
        if (!SurvivesUnplug && TransferFailures.Settle(Session, status, call) == UsbdStatus.DeviceGone)
        {
            throw TransferFailures.Ended(Session);
        }

        var hasData = urb.IsIn && urb.Status != UsbdStatus.Pending;
        return new(request, Session.IsAlive ? status : UsbdStatus.DeviceGone, hasData ? urb.CopyData() : []);
    }

    /// <summary>Whether it still gives its device descriptor. A second try, since the first may only end what was under way.</summary>
    public bool Answers(CallContext call)
    {
        var setup = StandardRequests.ForDescriptor(RequestRecipient.Device, DescriptorCode.Device, 0, 0, DeviceDescriptor.Size);
        var answer = Send(Urb.ForControl(setup), CleanUpMilliseconds, call);
        return answer.IsOk || (!answer.IsSilence && Send(Urb.ForControl(setup), CleanUpMilliseconds, call).IsOk);
    }

    /// <summary>
    /// To unconfigure the device and configure it again, which makes its stack start each endpoint afresh. The system does not see
    /// that, so no driver is bound anew; but its data toggles have to be set back too.
    /// </summary>
    public List<Urb> StepsToReconfigure() =>
    [
        Urb.ForControl(StandardRequests.ForConfiguration(0)),
        Urb.ForControl(StandardRequests.ForConfiguration(Active!.Value)),
        .. Settings.Where(setting => setting.AlternateSetting != 0)
            .Select(setting => Urb.ForSelectInterface(setting.Number, setting.AlternateSetting)),
        .. Settings.SelectMany(setting => setting.Endpoints).Where(endpoint => endpoint.CarriesData)
            .Select(endpoint => Urb.ForResetPipe(endpoint.Address)),
    ];

    /// <summary>A bus reset. False if the same device does not answer afterwards.</summary>
    public bool Reset(CallContext call)
    {
        try
        {
            Session.Configurator.ResetDevice(call);
        }
        catch (UsbException)
        {
            // Whether it is back is all that counts.
        }

        return Resume(call);
    }

    /// <summary>A clause for when <see cref="Revive"/> has failed.</summary>
    public string WhyNotRevived => !MayChange ? "it was not reset, since this run only reads"
        : withheld.Count > 0 ? "it was not reset, since not all of its interfaces are ours"
        : "no reset brought it back";

    /// <summary>By a reset, and then by the port's power where that touches nothing else.</summary>
    public bool Revive(CallContext call) => MayChange && withheld.Count == 0 && (Reset(call) || CyclePower(call));

    private void Take(InterfaceDescriptor setting, CallContext call)
    {
        var detaches = MayChange && Session.Connection.HolderOf(setting.Number) is not { Driver.CanDetach: false };
        if (!detaches && Session.Connection.HolderOf(setting.Number) is { } holder)
        {
            Withhold(setting, $"The system's {holder.Driver.Name} holds {setting}");
            return;
        }

        try
        {
            Session.ClaimInterface(setting.Number, detaches);
            if (MayChange && setting.AlternateSetting != 0)
            {
                Send(Urb.ForSelectInterface(setting.Number, 0), CleanUpMilliseconds, call);
            }
        }
        catch (UsbException failure) when (failure.Error is UsbError.Busy or UsbError.NotSupported or UsbError.AccessDenied)
        {
            Withhold(setting, $"{setting} could not be claimed. {failure.Message}");
        }
    }

    private bool CyclePower(CallContext call)
    {
        try
        {
            var restart = new Restart(device, ResetMethod.PowerCycle, call.WithoutWarnings()) { OffMilliseconds = OffMilliseconds };
            var isGanged = PortChoice.Holding(device, call).Read(call).Any(port => port.Switching != PowerSwitching.PerPort);
            if (restart.Harm is not null || isGanged)
            {
                return false;
            }

            device.Lifecycle.Close(call);
            restart.RunLeniently(ReturnMilliseconds, call.WithoutWarnings());
        }
        catch (UsbException)
        {
            return false;
        }

        return Resume(call);
    }

    // A device that has enumerated anew is opened again as soon as its system has configured it.
    private bool Resume(CallContext call)
    {
        var endAt = Clock.After(Math.Max(ReturnMilliseconds, 5.0 * timeoutMilliseconds));
        for (; Clock.Now < endAt; call.Sleep(RetryMilliseconds))
        {
            try
            {
                if (!Session.IsAlive && !TryReopen(call))
                {
                    continue;
                }

                if (Answers(call))
                {
                    TakeOver(call.WithoutWarnings());
                    return true;
                }
            }
            catch (UsbException)
            {
                // It may still be starting.
            }

            if (Session.IsAlive)
            {
                return false;
            }
        }

        return false;
    }

    private bool TryReopen(CallContext call)
    {
        device.Lifecycle.Close(call);
        Comeback.Relist(device, call);
        if (device.IsPresent && device.Entry.InSystem.Configuration != 0)
        {
            Open(call);
        }

        return Session.IsAlive;
    }
}
