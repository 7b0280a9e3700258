using LpcUsb.Descriptors;
using LpcUsb.Urbs;
using static LpcUsb.Urbs.StandardRequests;

namespace LpcUsb.Checks;

/// <summary>Checks the status and the features of a device and its parts, and the standard requests that it must refuse.</summary>
internal sealed class StateProbes(Prober prober)
{
    private const byte ReservedRequest = 2;
    private const ushort WakeupFeature = 1, ReservedFeature = 0x55;

    // The offsets of bConfigurationValue and bmAttributes in a configuration, and of bNumConfigurations in the device descriptor.
    private const int ValueAt = 5, AttributesAt = 7, ConfigurationCountAt = 17;

    private Bench Bench => prober.Bench;

    private bool IsSuperSpeed => Bench.Tree.UsbVersion >= 0x0300;

    public static SetupPacket StatusOf(byte endpoint) => new(0x82, GetStatus, 0, endpoint, 2);

    public void CheckDevice()
    {
        // SuperSpeed gives bits 2 to 4 a meaning.
        var status = ReadStatus(ForDeviceStatus, IsSuperSpeed ? 0xFFE0 : 0xFFFC, Subject.Device, "the device");
        var active = Bench.Active;
        if (status is not null && active is not null)
        {
            prober.Check(LiveRules.PowerStatus, new($"{active}", active.Offset + AttributesAt), () =>
            {
                if ((status.Data[0] & 1) == 1 && !active.SelfPowered)
                {
                    throw new Failed($"The device's status says that it is self-powered, but {active} does not", status);
                }
            });
        }

        prober.Check(LiveRules.GetConfiguration, new("Device", active is null ? 0 : active.Offset + ValueAt),
            () => prober.ExpectByte(ForActiveConfiguration, "GET_CONFIGURATION", active?.Value ?? 0));
    }

    // SuperSpeed uses two bits for a function's remote wake-up.
    public void CheckInterface(InterfaceDescriptor setting) => ReadStatus(
        new(0x81, GetStatus, 0, setting.Number, 2), IsSuperSpeed ? 0xFFFC : 0xFFFF, Subject.Of(setting), $"{setting}",
        Bench.WhyWithheld(setting));

    /// <summary>Returns whether the endpoint is halted; null if it will not say.</summary>
    public bool? CheckEndpoint(byte address, Subject subject, string? unless = null) =>
        ReadStatus(StatusOf(address), reserved: 0xFFFE, subject, subject.Name, unless) is { } status ? status.Data[0] == 1 : null;

    /// <summary>What a device does with another length is open, but it never sends more than that.</summary>
    public void CheckOddLengths() => prober.Check(LiveRules.ShortRead, new("Status and configuration value", null), () =>
    {
        SetupPacket[] odd =
            [ForDeviceStatus with { Length = 1 }, ForDeviceStatus with { Length = 64 }, ForActiveConfiguration with { Length = 2 }];
        if (odd.Select(setup => prober.Ask(setup)).FirstOrDefault(answer => answer.Status == UsbdStatus.DataOverrun) is { } overrun)
        {
            throw prober.Failure("A request with an unusual wLength", overrun);
        }
    });

    public void CheckRemoteWakeup()
    {
        var unless = IsSuperSpeed ? "At SuperSpeed, each function has its own" : Bench.WhyUnchangeable;
        prober.Check(SuiteRules.RemoteWakeup, new("Device", Bench.Active?.Offset + AttributesAt), TryRemoteWakeup, unless);
    }

    public void CheckRefusals()
    {
        var tree = Bench.Tree;
        void StillAnswers() => prober.Expect(DescriptorProbes.Request(DescriptorCode.Device, 0, DeviceDescriptor.Size),
            "After an unsupported request, the request for the device descriptor", reply => reply.SequenceEqual(tree.Bytes));

        prober.Check(LiveRules.UnsupportedRequest, new("Reserved requests", 0), () =>
        {
            prober.ExpectStall(new(0x80, ReservedRequest, 0, 0, 2), $"The reserved standard request {ReservedRequest}");
            StillAnswers();
            SetupPacket[] more =
                [new(0x80, 4, 0, 0, 2), new(0x80, 0x7F, 0, 0, 64), new(0x00, ReservedRequest, 0, 0, 0), new(0x00, 0x7F, 0, 0, 0)];
            foreach (var setup in more.Where(setup => prober.IsThorough && (setup.IsIn || Bench.MayChange)))
            {
                prober.ExpectStall(setup, $"The reserved standard request {setup.Request}");
                StillAnswers();
            }
        });
        prober.Check(LiveRules.UnsupportedRequest, new($"Configuration index {tree.ConfigurationCount}", ConfigurationCountAt), () =>
        {
            var past = DescriptorProbes.Request(DescriptorCode.Configuration, tree.ConfigurationCount, ConfigurationDescriptor.HeaderSize);
            prober.ExpectStall(past, $"A request for configuration index {tree.ConfigurationCount}, which does not exist,");
            StillAnswers();
        });
    }

    /// <summary>Firmware that takes an unknown feature for a known one may be left halted, so these come late.</summary>
    public void CheckUnknownFeatures()
    {
        void Try(byte requestType, ushort index)
        {
            var undefined = $"({ReservedFeature}), which is undefined,";
            prober.ExpectStall(new(requestType, SetFeature, ReservedFeature, index, 0), $"SET_FEATURE{undefined}");
            prober.ExpectStall(new(requestType, ClearFeature, ReservedFeature, index, 0), $"CLEAR_FEATURE{undefined}");
        }

        void Check(byte requestType, ushort index, Subject subject, string? unless) =>
            prober.Check(SuiteRules.UnknownFeature, subject, () => Try(requestType, index), unless ?? Bench.WhyNotReconfigured);

        Check(0x00, 0, Subject.Device, null);
        foreach (var setting in Bench.Settings.Take(1))
        {
            Check(0x01, setting.Number, Subject.Of(setting), Bench.WhyWithheld(setting));
        }

        foreach (var endpoint in Bench.Settings.SelectMany(setting => setting.Endpoints).Where(endpoint => endpoint.CarriesData).Take(1))
        {
            Check(0x02, endpoint.Address, Subject.Of(endpoint), null);
        }
    }

    public void CheckAbsentRecipients()
    {
        var settings = Bench.Active?.Interfaces ?? [];
        var number = settings.Select(setting => setting.Number + 1).DefaultIfEmpty().Max();
        foreach (var absent in new[] { number, byte.MaxValue }.Distinct().Where(each => each >= number && each <= byte.MaxValue))
        {
            CheckAbsent($"interface {absent}", [
                ("GET_STATUS", new(0x81, GetStatus, 0, (ushort)absent, 2)), ("GET_INTERFACE", ForActiveSetting((byte)absent)),
                ("SET_INTERFACE", ForInterface((byte)absent, 0))]);
        }

        // The other direction of an endpoint that exists, and the last of all.
        var used = settings.SelectMany(setting => setting.Endpoints).Select(endpoint => endpoint.Address).ToList();
        var opposite = used.Select(address => (byte)(address ^ 0x80)).Except(used).Take(1);
        var unused = opposite.Union(new byte[] { 0x8F, 0x0F }.Except(used).Take(1));
        foreach (var address in unused)
        {
            CheckAbsent($"endpoint 0x{address:X2}", [
                ("GET_STATUS", StatusOf(address)), ("SET_FEATURE", new(0x02, SetFeature, 0, address, 0)),
                ("CLEAR_FEATURE", ForClearHalt(address))]);
        }
    }

    public void CheckSynchFrame(EndpointDescriptor endpoint, string? unless) =>
        prober.Check(SuiteRules.SynchFrame, Subject.Of(endpoint), () => TrySynchFrame(endpoint), unless);

    private void TrySynchFrame(EndpointDescriptor endpoint)
    {
        var answer = prober.Ask(new(0x82, SynchFrame, 0, endpoint.Address, 2));
        if (!answer.IsStall)
        {
            prober.Judge(answer, $"SYNCH_FRAME for the {endpoint.TypeName} {endpoint}",
                reply => endpoint.TransferType == TransferType.Isochronous && reply.Length == 2);
        }
    }

    private void CheckAbsent(string recipient, (string Name, SetupPacket Setup)[] requests) => prober.Check(
        SuiteRules.AbsentRecipient, new($"Absent {recipient}", null),
        () => Array.ForEach(requests, each => prober.ExpectStall(each.Setup, $"{each.Name} for {recipient}, which does not exist,")),
        Bench.WhyNotReconfigured);

    private void TryRemoteWakeup()
    {
        SetupPacket Change(bool isOn) => new(0x00, isOn ? SetFeature : ClearFeature, WakeupFeature, 0, 0);
        var wasOn = (prober.Ask(ForDeviceStatus).Data.ByteAt(0) & 2) != 0;
        try
        {
            if (!Bench.Tree.Configurations.Any(configuration => configuration.RemoteWakeup))
            {
                prober.ExpectStall(Change(isOn: true), "Although bmAttributes declares no remote wake-up, SET_FEATURE for it");
                return;
            }

            foreach (var isOn in Bench.Active is { RemoteWakeup: true } ? [true, false] : Array.Empty<bool>())
            {
                var name = $"{(isOn ? "SET" : "CLEAR")}_FEATURE(DEVICE_REMOTE_WAKEUP)";
                prober.Expect(Change(isOn), name);
                prober.Expect(ForDeviceStatus, $"After {name}, GET_STATUS", reply => ((reply.ByteAt(0) & 2) != 0) == isOn);
            }
        }
        finally
        {
            prober.Restore(Change(wasOn));
        }
    }

    private Answer? ReadStatus(SetupPacket setup, int reserved, Subject subject, string name, string? unless = null) =>
        prober.Gather(LiveRules.Status, subject, () =>
        {
            var answer = prober.Ask(setup);
            prober.Judge(answer, $"GET_STATUS for {name}", reply => reply.Length == 2 && (reply.WordAt(0) & reserved) == 0);
            return answer;
        }, unless);
}
