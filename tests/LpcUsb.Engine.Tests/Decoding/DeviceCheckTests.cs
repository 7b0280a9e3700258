using LpcUsb.Checks;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Urbs;
using static LpcUsb.Tests.Decoding.Samples;

namespace LpcUsb.Tests.Decoding;

public class DeviceCheckTests
{
    /// <summary>The rule, its offset, the request that is answered wrongly, and the answer: bytes, or a status.</summary>
    public static TheoryData<string, int, string, string> Faults { get; } = new()
    {
        { "ShortRead", 0, "80 06 0100 0000 0008", "DataOverrun" },
        { "ShortRead", 18, "80 06 0200 0000 0004", "Stall" },
        { "LongRead", 0, "80 06 0100 0000 0040", Device + "00 00" },
        { "LongRead", 18, "80 06 0200 0000 00FF", "Timeout" },
        { "MissingDescriptor", 36, "81 06 2200", "Stall" },
        { "MissingString", 14, "80 06 0300", "Stall" },
        { "MissingString", 15, "80 06 0302", "Stall" },
        { "StringFormat", 16, "80 06 0303", "08 03 41 00" },
        { "Status", 0, "80 00", "00" },
        { "Status", 27, "81 00", "Stall" },
        { "Status", 52, "82 00 0000 0001", "02 00" },
        { "PowerStatus", 25, "80 00", "01 00" },
        { "GetConfiguration", 23, "80 08", "Stall" },
        { "EndpointHalt", 45, "02 03 0000 0081", "Stall" },
        { "EndpointHalt", 45, "02 03 0000 0081", "" },
        { "EndpointHalt", 52, "02 01 0000 0001", "" },
        { "UnsupportedRequest", 0, "80 02", "Timeout" },
        { "UnsupportedRequest", 17, "80 06 0201", HidConfiguration },
        { "HidReportLength", 43, "81 06 2200", Mouse + " 00" },
    };

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_wrong_answer_trips_its_rule_and_no_other(string rule, int offset, string request, string answer)
    {
        using var board = new ScriptedDevice();
        _ = Enum.IsDefined(typeof(UsbdStatus), answer) ? board.On(request, Enum.Parse<UsbdStatus>(answer)) : board.On(request, answer);

        Assert.Equal([(rule, offset)], Check(board).Select(finding => (finding.Rule, finding.Offset.Value)));
    }

    [Fact]
    public void Every_live_rule_has_a_test_here() =>
        Assert.Empty(LintTests.RulesOf(typeof(LiveRules)).Select(rule => rule.Id)
            .Except(Faults.Select(row => (string)row[0])).Except(["Unresponsive", "NotChecked"]));

    [Fact]
    public void Every_rule_is_in_the_manual_with_its_severity()
    {
        var manual = File.ReadAllText(Path.Combine(Corpus.RepositoryRoot(), "docs", "lint-rules.md"));

        Assert.All(
            LintTests.RulesOf(typeof(Rules), typeof(FunctionRules), typeof(HidRules), typeof(LiveRules), typeof(SuiteRules)),
            rule => Assert.Contains($"| `{rule.Id}` | {rule.Severity} |", manual));
    }

    [Fact]
    public void A_sound_device_has_no_findings_gets_only_standard_requests_and_is_closed_again()
    {
        using var board = new ScriptedDevice();

        Assert.Empty(Check(board));
        Assert.False(board.Device.IsOpen);
        Assert.Contains("02 03 0000 0081 0000", board.Log);
        Assert.All(board.Log, request => Assert.Matches("^(8[012]|02|00 09) ", request));
        Assert.False(board.Virtual.State.IsHalted(0x81) || board.Virtual.State.IsHalted(0x01));
    }

    [Fact]
    public void An_open_device_stays_open_with_its_halts_and_its_pending_reads()
    {
        using var board = new ScriptedDevice();
        board.Virtual.State.SetHalt(0x01, true);
        var read = UrbRequest.ForRead(0x81);
        _ = read.SubmitAsync(board.Device);

        Assert.Equal([("NotChecked", 45)], Check(board).Select(finding => (finding.Rule, finding.Offset.Value)));
        Assert.True(board.Device.IsOpen && board.Virtual.State.IsHalted(0x01));
        Assert.Equal(TransferStatus.Pending, read.Status);
    }

    [Fact]
    public void An_unconfigured_device_stays_so()
    {
        using var board = new ScriptedDevice();
        board.Device.SelectConfiguration(0);
        board.Device.Close();

        Assert.Empty(Check(board));
        Assert.Null(board.Virtual.State.Configuration);
    }

    [Fact]
    public void Stopping_between_set_and_clear_leaves_no_halt()
    {
        using var board = new ScriptedDevice();
        using var stop = new CancellationTokenSource();
        board.On("82 00 0000 0081", _ =>
        {
            if (board.Virtual.State.IsHalted(0x81))
            {
                stop.Cancel();
            }

            return (UsbdStatus.Success, [(byte)(stop.IsCancellationRequested ? 1 : 0), 0]);
        });

        Assert.ThrowsAny<OperationCanceledException>(new DeviceCheck(board.Device, 5000, new(stop.Token)).Run);
        Assert.False(board.Virtual.State.IsHalted(0x81));
    }

    [Fact]
    public void An_interface_that_a_driver_holds_is_passed_over_with_the_remedy()
    {
        using var board = new ScriptedDevice();
        board.Virtual.KernelDriver = "usbhid";

        var finding = Assert.Single(Check(board));

        Assert.Equal(("NotChecked", Severity.Information), (finding.Rule, finding.Severity));
        Assert.Contains("-DetachKernelDriver", finding.Fix);
    }

    [Fact]
    public void A_hung_device_costs_three_timeouts()
    {
        using var board = new ScriptedDevice()
            .On("80 06 0301", UsbdStatus.Timeout).On("80 06 0302", UsbdStatus.Timeout).On("80 06 0303", UsbdStatus.Timeout);

        Assert.Equal(["MissingString", "MissingString", "MissingString", "Unresponsive"], Check(board).Select(finding => finding.Rule));
        Assert.StartsWith("80 06 0303", board.Log.Last());
    }

    [Fact]
    public void The_descriptors_are_judged_at_the_real_speed_with_all_that_they_promise()
    {
        using var board = new ScriptedDevice(Patch(Patch(Device + HidConfiguration, 2, "10 02"), 51, "20"), Mouse[..^3], UsbSpeed.High)
            .On("80 06 0F00", Patch(Bos, 4, "01")).On("80 06 0600", UsbdStatus.Stall);

        Assert.Equal(
            ["MissingDescriptor", "Interval", "CapabilityCount", "UnclosedCollection"],
            Check(board).Select(finding => finding.Rule));
    }

    private static List<Finding> Check(ScriptedDevice board)
    {
        var check = new DeviceCheck(board.Device, 5000, new());
        check.Run();
        return [.. check.Findings];
    }
}
