using LpcUsb.Checks;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Tests.Decoding;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Checks;

public sealed class SuiteTests : IDisposable
{
    // Silence is planted as a status, so no test waits for this.
    private const int Patience = 20_000;

    /// <summary>The rule, its suite, the request that is answered wrongly, and the answer: bytes, or a status.</summary>
    private static readonly (string Rule, CheckSuite Suite, string Request, string Answer)[] WrongAnswers =
    [
        ("ShortRead", CheckSuite.Chapter9, "80 06 0200 0000 0041", "Stall"),
        ("ShortRead", CheckSuite.Chapter9, "80 00 0000 0000 0001", "DataOverrun"),
        ("LongRead", CheckSuite.Chapter9, "80 06 0301 0409 0200", "Stall"),
        ("EmptyRead", CheckSuite.Chapter9, "80 06 0100 0000 0000", "Timeout"),
        ("MissingDescriptor", CheckSuite.Chapter9, "80 06 0F00", "Stall"),
        ("MissingString", CheckSuite.Chapter9, "80 06 0302", "Stall"),
        ("StringFormat", CheckSuite.Chapter9, "80 06 0301", "08 03 41 00"),
        ("StringFormat", CheckSuite.Chapter9, "80 06 0301", "06 03 41 00 00 00"),
        ("StringFormat", CheckSuite.Chapter9, "80 06 0300", "04 03 04 09"),
        ("UnknownDescriptor", CheckSuite.Chapter9, "80 06 1F00", ""),
        ("UnknownDescriptor", CheckSuite.Chapter9, "80 06 037B", "FF 00 12"),
        ("Qualifier", CheckSuite.Chapter9, "80 06 0600", "0A 06 00 02 00 00 00 40 01 00"),
        ("Qualifier", CheckSuite.Chapter9, "80 06 0600", "Timeout"),
        ("Status", CheckSuite.Chapter9, "81 00 0000 0002", "01 00"),
        ("GetConfiguration", CheckSuite.Chapter9, "80 08", "Stall"),
        ("RemoteWakeup", CheckSuite.Chapter9, "00 03 0001", ""),
        ("UnknownFeature", CheckSuite.Chapter9, "00 03 0055", ""),
        ("AbsentRecipient", CheckSuite.Chapter9, "81 0A 0000 0007", "00"),
        ("AbsentRecipient", CheckSuite.Chapter9, "82 00 0000 008F", "00 00"),
        ("SetConfiguration", CheckSuite.Chapter9, "00 09 0000", ""),
        ("AlternateSetting", CheckSuite.Chapter9, "01 0B 0002 0005", ""),
        ("AlternateSetting", CheckSuite.Chapter9, "81 0A 0000 0005", "00"),
        ("EndpointHalt", CheckSuite.Chapter9, "02 03 0000 0086", ""),
        ("HaltCleared", CheckSuite.Chapter9, "01 0B 0000 0002", ""),
        ("SynchFrame", CheckSuite.Chapter9, "82 0C 0000 0083", "00 00"),
        ("UnsupportedRequest", CheckSuite.Chapter9, "00 7F", ""),
        ("HidClassDescriptor", CheckSuite.Hid, "81 06 2100", "Stall"),
        ("HidGetReport", CheckSuite.Hid, "A1 01 0100", "Stall"),
        ("HidReportSize", CheckSuite.Hid, "A1 01 0300", "00 00 00"),
        ("HidIdle", CheckSuite.Hid, "21 0A", ""),
        ("HidProtocol", CheckSuite.Hid, "21 0B", ""),
        ("HidProtocol", CheckSuite.Hid, "A1 03 0000 0002", "00"),
        ("CdcLineCoding", CheckSuite.Cdc, "21 20", ""),
        ("CdcRequest", CheckSuite.Cdc, "21 23", "Stall"),
        ("CdcRequest", CheckSuite.Cdc, "21 43", "Stall"),
        ("CdcMacAddress", CheckSuite.Cdc, "80 06 0304", "06 03 30 00 67 00"),
        ("StorageMaxLun", CheckSuite.Storage, "A1 FE", "10"),
        ("DfuStatus", CheckSuite.Dfu, "A1 03 0000 0006", "00 00 00 00 02 00"),
        ("WindowsEnumeration", CheckSuite.Windows, "80 06 0600", "Timeout"),
        ("WindowsSerialNumber", CheckSuite.Windows, "80 06 0303", "06 03 41 00 2C 00"),
        ("MicrosoftOs10", CheckSuite.Windows, "C0 20", "Stall"),
        ("MicrosoftOs10", CheckSuite.Windows, "80 06 03EE", "FF 13 22 00 91"),
        ("MicrosoftOs10", CheckSuite.Windows, "80 06 03EE", "12 03 4D 00 53 00 46 00 54 00 31 00 30 00 31 00 20 00"),
        ("MicrosoftOs20", CheckSuite.Windows, "C0 21", "Stall"),
        ("MicrosoftOs20", CheckSuite.Windows, "C0 21", "0A 00 00 00 00 00 03 06 0A 00"),
    ];

    /// <summary>The rule, its suite, and bytes of the descriptors with what replaces them.</summary>
    private static readonly (string Rule, CheckSuite Suite, string Sound, string Wrong)[] WrongDescriptors =
    [
        ("HidBootReport", CheckSuite.Hid, "83 03 08", "83 03 04"),
        ("CdcDescriptors", CheckSuite.Cdc, "04 24 02 06", "04 24 7F 06"),
        ("CdcDescriptors", CheckSuite.Cdc, "05 24 00 10 01  05 24 01 00 01", "05 24 01 00 01  05 24 00 10 01"),
        ("CdcUnion", CheckSuite.Cdc, "05 24 06 00 01", "05 24 06 01 00"),
        ("CdcUnion", CheckSuite.Cdc, "05 24 06 00 01", "05 24 06 00 02"),
        ("CdcEndpoints", CheckSuite.Cdc, "07 05 02 02", "07 05 87 02"),
        ("StorageEndpoints", CheckSuite.Storage, "07 05 04 02", "07 05 87 02"),
        ("StorageSerial", CheckSuite.Storage, "01 02 03 01", "01 02 00 01"),
        ("StorageSerial", CheckSuite.Storage, "01 02 03 01", "01 02 02 01"),
        ("DfuDescriptor", CheckSuite.Dfu, "E8 03 00 08", "E8 03 00 00"),
        ("DfuProtocol", CheckSuite.Dfu, "FE 01 01", "FE 01 00"),
        ("DfuMemoryMap", CheckSuite.Dfu, "FE 01 01 00  09 21 0B E8 03 00 08 10", "FE 01 02 02  09 21 0B E8 03 00 08 1A"),
        ("WindowsComposite", CheckSuite.Windows, "08 0B 00 02 02 02", "08 41 00 02 02 02"),
        ("WindowsComposite", CheckSuite.Windows, "08 0B 00 02 02 02", "08 0B 00 01 02 02"),
        ("MicrosoftOs20", CheckSuite.Windows, "12 01 10 02", "12 01 00 02"),
        ("MaxPower", CheckSuite.Chapter9, "00 A0 32", "00 A0 FF"),
    ];

    private static readonly Dictionary<string, (string Rule, CheckSuite Suite, Action<SuiteTests> Plant)> Behaviours = new()
    {
        ["a string of one full packet with no empty one"] = ("ZeroLengthPacket", CheckSuite.Chapter9, test => test.Board.On("80 06 0302",
            setup => setup.Length > 64 ? (UsbdStatus.Timeout, [])
                : (UsbdStatus.Success, Cut([64, 3, .. Enumerable.Repeat<byte>(65, 62)], setup.Length)))),
        ["wLength in 8 bits"] = ("LongRead", CheckSuite.Chapter9, test => test.Board.On("80 06 0200",
            setup => (UsbdStatus.Success, Cut(test.Board.Virtual.State.Answer(setup), (byte)setup.Length)))),
        ["self-powered against its word"] = ("PowerStatus", CheckSuite.Chapter9, test => test.Board.On("80 00",
            setup => (UsbdStatus.Success, Cut([(byte)(test.Board.Virtual.State.Answer(setup)[0] | 1), 0], setup.Length)))),
        ["an interface that answers while unconfigured"] = ("AddressState", CheckSuite.Chapter9,
            test => test.Board.On("81 0A 0000 0000", "00")),
        ["a halt that only shows"] = ("EndpointHalt", CheckSuite.Chapter9,
            test => test.Board.Meddle = urb => urb.Endpoint == 0x02 && urb.TransferType == TransferType.Bulk ? UsbdStatus.Success : null),
        ["one halt for both directions"] = ("EndpointHalt", CheckSuite.Chapter9, test => test.Board.On("82 00 0000 0002",
            _ => (UsbdStatus.Success, [(byte)(new byte[] { 0x02, 0x82 }.Any(test.Board.Virtual.State.IsHalted) ? 1 : 0), 0]))),
        ["a report that is short on its pipe"] = ("HidReportSize", CheckSuite.Hid, test => test.firmware.Report = new byte[7]),
        ["a refused bulk-only reset"] = ("StorageReset", CheckSuite.Storage, test => test.RefuseOnce("21 FF")),
        ["a wrong tag"] = ("StorageCommand", CheckSuite.Storage, test => test.firmware.Spoil = status => status[4] ^= 1),
        ["no residue"] = ("StorageCommand", CheckSuite.Storage, test => test.firmware.Spoil = status => status[8] = 0),
        ["a capacity with its lowest byte first"] = ("StorageCommand", CheckSuite.Storage,
            test => test.firmware.Capacity = [15, 0, 0, 0, 0, 2, 0, 0]),
        ["any command"] = ("StorageUnknownCommand", CheckSuite.Storage, test => test.firmware.Spoil = status => status[12] = 0),
        ["a failure with no sense"] = ("StorageUnknownCommand", CheckSuite.Storage, test => test.firmware.SenseKeyOfUnknown = 0),
        ["any signature"] = ("StorageInvalidCommand", CheckSuite.Storage, test => test.firmware.ForgivesInvalidCommands = true),
        ["no error state"] = ("DfuStates", CheckSuite.Dfu,
            test => (test.board = test.firmware.Plug(SoundFirmware.BootLoader)).On("21 04", "")),
        ["a new serial number"] = ("ResetReturn", CheckSuite.Reset, test => test.Board.On("80 06 0303",
            _ => (UsbdStatus.Success, [4, 3, (byte)test.Board.Log.Count(request => request[..5] == "23 03"), 0]))),
        ["a request that kills it"] = ("Unresponsive", CheckSuite.Chapter9, test => test.DieAt("80 7F", answersFirst: false)),
    };

    private readonly SoundFirmware firmware = new();
    private ScriptedDevice board;

    public static TheoryData<int> AnswerCases => [.. Enumerable.Range(0, WrongAnswers.Length)];

    public static TheoryData<int> DescriptorCases => [.. Enumerable.Range(0, WrongDescriptors.Length)];

    public static TheoryData<string> BehaviourCases => [.. Behaviours.Keys];

    private ScriptedDevice Board => board ??= firmware.Plug();

    public void Dispose() => board?.Dispose();

    [Theory]
    [InlineData(SoundFirmware.Descriptors, "HidReportSize CdcLineCoding CdcMacAddress StorageInvalidCommand MicrosoftOs10 MicrosoftOs20")]
    [InlineData(SoundFirmware.BootLoader, "DfuStatus DfuStates")]
    public void Right_firmware_passes_all_and_is_sent_nothing_that_could_harm_it(string descriptors, string tried)
    {
        board = firmware.Plug(descriptors);

        var rows = Run(CheckSuite.All);

        Assert.Empty(Failures(rows));
        Assert.Empty(tried.Split(' ').Except(rows.Where(row => row.Result == "Pass").Select(row => row.Rule)));
        Assert.All(rows, row => Assert.True(row is { Severity: Severity.Information, Clause.Length: > 0, Message.Length: > 0 }));
        Assert.Equal(rows.Count, rows.DistinctBy(row => (row.Suite, row.Rule, row.Subject)).Count());
        Assert.Empty(firmware.Commands.Except<byte>([0x00, 0x03, 0x12, 0x1F, 0x25]));

        // Vendor requests that were not announced; DETACH, DNLOAD and SET_REPORT; SET_ADDRESS and SET_DESCRIPTOR; TEST_MODE.
        Assert.All(Board.Log, request => Assert.DoesNotMatch("^(4|C. (?!2[01])|21 0[019]|00 0[57]|00 03 0002)", request));
        Assert.False(Board.Device.IsOpen);
    }

    [Theory]
    [MemberData(nameof(AnswerCases))]
    public void A_wrong_answer_fails_its_rule_alone(int number)
    {
        var (rule, suite, request, answer) = WrongAnswers[number];
        _ = Enum.IsDefined(typeof(UsbdStatus), answer) ? Board.On(request, Enum.Parse<UsbdStatus>(answer)) : Board.On(request, answer);
        AssertOnly(rule, suite);
    }

    [Theory]
    [MemberData(nameof(DescriptorCases))]
    public void A_wrong_descriptor_fails_its_rule_alone(int number)
    {
        var (rule, suite, sound, wrong) = WrongDescriptors[number];
        firmware.Report = [];
        board = firmware.Plug(SoundFirmware.Descriptors.Replace(sound, wrong));
        AssertOnly(rule, suite);
    }

    [Theory]
    [MemberData(nameof(BehaviourCases))]
    public void A_wrong_behaviour_fails_its_rule_alone(string name)
    {
        Behaviours[name].Plant(this);
        AssertOnly(Behaviours[name].Rule, Behaviours[name].Suite);
    }

    [Fact]
    public void Every_rule_has_its_clause_and_its_fault()
    {
        var all = LintTests.RulesOf(typeof(Rules), typeof(FunctionRules), typeof(HidRules), typeof(LiveRules), typeof(SuiteRules));
        Assert.Equal(all.Select(rule => rule.Id).Order(), Catalogue.Clauses.Keys.Order());

        string[] planted =
        [
            .. WrongAnswers.Select(fault => fault.Rule), .. WrongDescriptors.Select(fault => fault.Rule),
            .. Behaviours.Values.Select(fault => fault.Rule), "NotChecked", "Restored",
        ];
        var added = LintTests.RulesOf(typeof(FunctionRules), typeof(LiveRules), typeof(SuiteRules));
        Assert.Empty(added.Select(rule => rule.Id).Except(planted));
    }

    [Theory]
    [InlineData("80 7F 0000 0000 0040", false)]
    [InlineData("00 09 0002 0000 0000", true)]
    [InlineData("82 0C 0000 0086 0002", true)]
    [InlineData("80 06 02FF 0000 0009", true)]
    public void The_request_that_kills_the_firmware_is_named_and_the_checks_go_on(string killer, bool answersFirst)
    {
        DieAt(killer, answersFirst);

        var rows = Run(CheckSuite.Chapter9);

        Assert.Equal([("Unresponsive", killer)], Failures(rows).Select(row => (row.Rule, row.Request)));
        var later = rows.Where(row => row is { Rule: "UnknownFeature", Subject: "Device" } or { Rule: "Restored" });
        Assert.Equal(["Pass", "Pass"], later.Select(row => row.Result));
    }

    [Fact]
    public void Firmware_that_stays_dead_is_said_to()
    {
        var isDead = false;
        Board.Meddle = urb => (isDead |= urb.Setup.Request == 0x7F) ? UsbdStatus.Timeout : null;

        var rows = Run(CheckSuite.Chapter9, CheckSuite.Reset);

        Assert.Equal(["Unresponsive", "Restored"], Failures(rows).Select(row => row.Rule));
        Assert.Contains(rows, row => row is { Rule: "ResetReturn", Result: "Skip", Message: "The device no longer answers." });
    }

    [Fact]
    public void Without_leave_to_change_it_only_reads()
    {
        var run = new SuiteRun(Board.Device, [CheckSuite.All], Patience, new()) { MayChange = false };
        run.Run();

        Assert.Empty(Failures(run.Rows));
        Assert.All(Board.Log, request => Assert.Matches("^[8AC]", request));
        Assert.Empty(firmware.Commands);
    }

    [Fact]
    public void Stopping_at_any_point_leaves_it_configured_with_no_halt()
    {
        foreach (var request in new[] { "02 03 0000 0082", "00 09 0000", "01 0B 0001 0005" })
        {
            using var stop = new CancellationTokenSource();
            var hasCome = false;
            Board.Meddle = urb =>
            {
                if (hasCome)
                {
                    stop.Cancel();
                }

                hasCome |= $"{urb.Setup}".StartsWith(request, StringComparison.Ordinal);
                return null;
            };

            Assert.ThrowsAny<OperationCanceledException>(new SuiteRun(Board.Device, [CheckSuite.Chapter9], Patience, new(stop.Token)).Run);

            Board.Meddle = null;
            var state = Board.Virtual.State;
            Assert.Equal((1, false), (state.Configuration?.Value ?? 0, state.IsHalted(0x82)));
            Assert.All(state.ActiveInterfaces, setting => Assert.Equal(0, setting.AlternateSetting));
        }
    }

    private static byte[] Cut(byte[] bytes, int length) => bytes.Slice(0, length);

    private static List<CheckResult> Failures(IEnumerable<CheckResult> rows) => [.. rows.Where(row => row.Result == "Fail")];

    private void RefuseOnce(string request)
    {
        var count = 0;
        Board.Meddle = urb => $"{urb.Setup}".StartsWith(request, StringComparison.Ordinal) && count++ == 0 ? UsbdStatus.Stall : null;
    }

    // It then answers nothing until a bus reset.
    private void DieAt(string killer, bool answersFirst)
    {
        var isDead = false;
        Board.Meddle = urb =>
        {
            var wasDead = isDead && urb.Function != UrbFunction.ResetDevice;
            isDead = wasDead || $"{urb.Setup}".StartsWith(killer, StringComparison.Ordinal);
            return (answersFirst ? wasDead : isDead) ? UsbdStatus.Timeout : null;
        };
    }

    private void AssertOnly(string rule, CheckSuite suite)
    {
        var failures = Failures(Run(suite));
        Assert.True(failures.Count > 0 && failures.TrueForAll(row => row.Rule == rule), $"{rule}: {string.Join("\n", failures)}");
        Assert.All(failures, row => Assert.True(row is { Request.Length: > 0, Answer.Length: > 0, Fix.Length: > 0 }));
        Assert.DoesNotContain(failures, row => row.Severity == Severity.Information);
    }

    private List<CheckResult> Run(params CheckSuite[] suites)
    {
        var run = new SuiteRun(Board.Device, suites, Patience, new());
        run.Run();
        return [.. run.Rows];
    }
}
