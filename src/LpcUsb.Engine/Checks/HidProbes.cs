using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Urbs;
using static LpcUsb.Urbs.HidRequests;

namespace LpcUsb.Checks;

/// <summary>Checks one HID interface. It sends no report, since that could do anything.</summary>
internal sealed class HidProbes(Prober prober, InterfaceDescriptor setting)
{
    private const byte ToInterface = 0x21, FromInterface = 0xA1, ReportProtocol = 1, ShortestIdleRate = 1;
    private const int MostReportsHeard = 8, ListenMilliseconds = 100;

    private readonly LengthProbes lengths = new(prober);
    private bool isInBootProtocol;

    private Bench Bench => prober.Bench;

    private string? WhyWithheld => Bench.WhyWithheld(setting);

    private bool IsBootKeyboard => setting is { SubClass: 1, Protocol: 1 };

    /// <summary>Asks for more than is declared, as Windows does, and so learns the true length. Returns the declared bytes.</summary>
    public Answer? CheckReportDescriptor()
    {
        if (setting.Hid is not { ReportDescriptorLength: > 0 and var declared } hid)
        {
            return null;
        }

        var setup = RequestFor(DescriptorCode.HidReport, declared + 64);
        var subject = new Subject($"Report descriptor of {setting}", hid.Offset);
        var name = $"The request for the report descriptor of {setting}";
        var answer = prober.Gather(LiveRules.MissingDescriptor, subject,
            () => lengths.Fetch(setup, name, declared, reply => reply.Length > 0), WhyWithheld);
        if (answer is null)
        {
            return null;
        }

        prober.Check(Rules.HidReportLength, subject with { Offset = hid.Offset + hid.ReportEntry + 1 }, () =>
        {
            if (answer.Data.Length != Math.Min((int)declared, ControlPipe.LongestData))
            {
                var sent = $"{setting} sent {answer.Data.Length} bytes when asked for {setup.Length}";
                throw new Failed($"wDescriptorLength is {declared}, but {sent}", answer);
            }
        });
        if (prober.IsThorough && answer.Data.Length == declared && answer.Request == $"{setup}")
        {
            lengths.Check(setup, answer.Data, "report", subject, []);
        }

        return declared > ControlPipe.LongestData ? null : answer with { Data = answer.Data.Slice(0, declared) };
    }

    public void Run()
    {
        if (setting.Hid is { } hid)
        {
            prober.Check(SuiteRules.HidClassDescriptor, new($"{setting}", hid.Offset), () => prober.Expect(
                RequestFor(DescriptorCode.Functional, hid.ByteCount), $"The request for the HID descriptor of {setting}",
                reply => reply.SequenceEqual(hid.Bytes)), WhyWithheld);
        }

        if (FunctionLinter.IsBootDevice(setting))
        {
            prober.Check(SuiteRules.HidProtocol, Subject.Of(setting), TryProtocols, Bench.WhyUnchangeable ?? WhyWithheld);
        }

        prober.Check(SuiteRules.HidIdle, Subject.Of(setting), TryIdleRates, Bench.WhyUnchangeable ?? WhyWithheld);
        if (CheckReportDescriptor() is not { } answer)
        {
            prober.Card.Skip(LiveRules.NotChecked, new($"Reports of {setting}", setting.Offset), "The report descriptor could not be read");
            return;
        }

        var descriptor = ReportDescriptorParser.Parse(answer.Data);
        var source = $"{Bench.Device.Label}, report descriptor of interface {setting.Number}";
        prober.Card.Lint(Catalogue.OfReportDescriptors, ReportLinter.Check(descriptor).Select(finding => finding.In(source)),
            $"Report descriptor of {setting}", _ => answer);
        CheckReports(descriptor);
    }

    private SetupPacket RequestFor(byte type, int length) => StandardRequests.ForDescriptor(
        RequestRecipient.Interface, type, 0, setting.Number, (ushort)Math.Min(length, ControlPipe.LongestData));

    private SetupPacket Get(byte request, int value = 0, int length = 1) =>
        new(FromInterface, request, (ushort)value, setting.Number, (ushort)length);

    private SetupPacket Set(byte request, int value) => new(ToInterface, request, (ushort)value, setting.Number, 0);

    private void CheckReports(ReportDescriptor descriptor)
    {
        // In the boot protocol, reports have another form.
        var unless = Bench.WhyUnchangeable ?? (isInBootProtocol ? "The interface is in the boot protocol" : null);
        var readable = descriptor.Reports.Where(report => report is { Type: not ReportType.Output, WireLength: < ControlPipe.LongestData });
        foreach (var report in readable)
        {
            prober.Check(SuiteRules.HidGetReport, new($"{setting}, {report}", setting.Offset), () => TryGetReport(report), unless);
        }

        if (FunctionLinter.FindEndpoint(setting, TransferType.Interrupt, Direction.In) is { MaxPacketSize: > 0 } endpoint)
        {
            prober.Check(SuiteRules.HidReportSize, Subject.Of(endpoint), () => Listen(endpoint, descriptor), unless);
        }
    }

    private void TryGetReport(ReportLayout report)
    {
        var setup = Get(GetReport, ((report.Type == ReportType.Input ? 1 : 3) << 8) | report.Id, report.WireLength);
        var answer = prober.Ask(setup);
        if (answer.IsStall && (report.Type == ReportType.Feature || Bench.WasUnscripted))
        {
            throw new Skipped(Bench.WasUnscripted
                ? "A clone has no reports of its own. Give it one with Add-LpcVirtualResponse"
                : "The device refuses it, as it may a feature that is only written");
        }

        prober.Judge(answer, $"GET_REPORT for {report}");

        // One byte more shows a report that is too long, unless the device then owes an empty packet.
        var longer = report.WireLength % lengths.PacketSize == 0 ? answer : prober.Ask(setup with { Length = (ushort)(setup.Length + 1) });
        foreach (var each in new[] { answer, longer }.Where(each => each.IsOk))
        {
            if (each.Data.Length != report.WireLength || (report.Id != 0 && each.Data[0] != report.Id))
            {
                var symptom = prober.Failure($"GET_REPORT for {report}, which is declared with {report.WireLength} bytes,", each);
                throw new Failed(symptom.Message, each) { Cause = SuiteRules.HidReportSize };
            }
        }
    }

    // A short idle rate makes a device that keeps it repeat its report.
    private void Listen(EndpointDescriptor endpoint, ReportDescriptor descriptor)
    {
        var inputs = descriptor.Reports.Where(report => report.Type == ReportType.Input);
        var longest = inputs.Select(report => report.WireLength).Append(1).Max();
        var room = (longest + endpoint.MaxPacketSize - 1) / endpoint.MaxPacketSize * endpoint.MaxPacketSize;
        var patience = ListenMilliseconds + (int)Math.Min(BusTiming.PeriodMilliseconds(endpoint, Bench.Device.Speed), byte.MaxValue);
        var rate = prober.Ask(Get(GetIdle)).Data.ByteAt(0);
        var heard = 0;
        try
        {
            prober.Ask(Set(SetIdle, ShortestIdleRate << 8));
            for (var read = 0; read < MostReportsHeard; read++)
            {
                var got = prober.Ask(Urb.ForData(endpoint, new byte[room]), patience);
                if (got.IsStall || got.IsSilence)
                {
                    break;
                }

                heard += JudgeInput(got, descriptor) ? 1 : 0;
            }
        }
        finally
        {
            prober.Restore(Set(SetIdle, rate << 8));
        }

        if (heard == 0)
        {
            throw new Skipped($"No report came within {patience} ms. Make the device send some during the check");
        }
    }

    // False for an empty packet, which some stacks send after a report that fills its last one.
    private bool JudgeInput(Answer got, ReportDescriptor descriptor)
    {
        if (got is { IsOk: true, Data: [] })
        {
            return false;
        }

        var report = descriptor.TryFind(ReportType.Input, descriptor.UsesReportIds ? got.Data.ByteAt(0) : (byte)0);
        var declared = report is null ? "that is not declared" : $"that is declared with {report.WireLength} bytes";
        prober.Judge(got, $"The read of a report {declared}", data => data.Length == report?.WireLength);
        return true;
    }

    private void TryIdleRates()
    {
        var before = prober.Ask(Get(GetIdle));
        try
        {
            foreach (var rate in new byte[] { 125, 0 })
            {
                var set = prober.Ask(Set(SetIdle, rate << 8));
                if (!IsBootKeyboard && (set.IsStall || before.IsStall))
                {
                    throw new Skipped("The device has no idle rate, which only a boot keyboard must have");
                }

                prober.Judge(set, $"SET_IDLE({rate})");
                prober.ExpectByte(Get(GetIdle), $"After SET_IDLE({rate}), GET_IDLE", rate);
            }
        }
        finally
        {
            prober.Restore(Set(SetIdle, before.Data.ByteAt(0) << 8));
        }
    }

    private void TryProtocols()
    {
        // A script may have chosen the boot protocol, so only a reset shows the one in which the device begins.
        var first = prober.Ask(Get(GetProtocol));
        var wasReset = first.Data is [0] && Bench.WhyNotReconfigured is null && prober.Revive();
        first = wasReset ? prober.Ask(Get(GetProtocol)) : first;
        isInBootProtocol = first.Data is [0];
        var before = prober.Judge(first, "At first, GET_PROTOCOL", reply => reply is [ReportProtocol] || (!wasReset && reply is [0]));
        try
        {
            foreach (var protocol in new byte[] { 0, ReportProtocol })
            {
                prober.Expect(Set(SetProtocol, protocol), $"SET_PROTOCOL({protocol})");
                prober.ExpectByte(Get(GetProtocol), $"After SET_PROTOCOL({protocol}), GET_PROTOCOL", protocol);
            }
        }
        finally
        {
            prober.Restore(Set(SetProtocol, before[0]));
        }
    }
}
