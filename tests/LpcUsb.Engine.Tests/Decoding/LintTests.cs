using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;
using static LpcUsb.Tests.Decoding.Samples;

namespace LpcUsb.Tests.Decoding;

public class LintTests
{
    private const string Board = Device + HidConfiguration;
    private const string Open = "05 01 09 02 A1 01 ";
    private const string Axis = "09 30 15 00 25 7F 75 08 95 01 ";

    public static TheoryData<string, int, string, UsbSpeed> Faults { get; } = new()
    {
        { "Truncated", 0, "12 01 00 02 00 00 00 40", default },
        { "DescriptorLength", 0, Patch(Board, 0, "11"), default },
        { "DescriptorLength", 45, Patch(Board, 45, "00"), default },
        { "DescriptorLength", 52, Patch(Board, 52, "05"), default },
        { "TotalLength", 20, Patch(Board, 20, "30"), default },
        { "TotalLength", 8, Patch(DescriptorSet, 8, "50"), default },
        { "Misplaced", 9, "09 02 10 00 00 01 00 80 32 07 05 81 03 40 00 01", default },
        { "TrailingBytes", 59, Board + "FF FF FF", default },
        { "ExtraLength", 52, Patch(Patch(Board + "00 00", 52, "09"), 20, "2B"), default },
        { "UsbVersion", 2, Patch(Board, 2, "02 00"), default },
        { "DeviceClass", 5, Patch(Board, 5, "01"), default },
        { "ControlPacketSize", 7, Patch(Board, 7, "30"), default },
        { "ControlPacketSize", 7, Patch(Board, 7, "08"), UsbSpeed.High },
        { "ConfigurationCount", 17, Patch(Board, 17, "02"), default },
        { "ConfigurationValue", 23, Patch(Board, 23, "00"), default },
        { "ConfigurationValue", 64, Patch(Board + HidConfiguration, 17, "02"), default },
        { "ConfigurationAttributes", 25, Patch(Board, 25, "40"), default },
        { "MaxPower", 26, Patch(Board, 26, "FB"), default },
        { "MaxPower", 26, Patch(SuperSpeed, 26, "71"), default },
        { "NoPower", 26, Patch(Board, 26, "00"), default },
        { "InterfaceCount", 22, Patch(Board, 22, "02"), default },
        { "InterfaceNumber", 29, Patch(Board, 29, "01"), default },
        { "InterfaceOrder", 99, Patch(Patch(Composite, 72, "02"), 99, "01"), default },
        { "DuplicateInterface", 99, Patch(Composite, 99, "01"), default },
        { "DefaultSetting", 30, Patch(Board, 30, "01"), default },
        { "InterfaceClass", 32, Patch(Board, 32, "00"), default },
        { "AssociationRange", 29, Patch(Composite, 30, "04"), default },
        { "AssociationClass", 4, Patch(Composite, 4, "00 00 00"), default },
        { "EndpointCount", 31, Patch(Board, 31, "03"), default },
        { "EndpointAddress", 54, Patch(Board, 54, "00"), default },
        { "EndpointAddress", 54, Patch(Board, 54, "11"), default },
        { "DuplicateEndpoint", 54, Patch(Board, 54, "81"), default },
        { "DuplicateEndpoint", 81, Patch(Composite, 81, "81"), default },
        { "EndpointAttributes", 48, Patch(Board, 48, "83"), default },
        { "TransferTypeForSpeed", 82, Composite, UsbSpeed.Low },
        { "PacketSize", 49, Patch(Board, 49, "41"), UsbSpeed.Full },
        { "PacketSize", 49, Patch(Patch(Board, 2, "10 01"), 49, "41"), default },
        { "PacketSize", 49, Patch(Board, 49, "40 08"), UsbSpeed.High },
        { "PacketSize", 83, Patch(Composite, 83, "30"), default },
        { "PacketSize", 83, Composite, UsbSpeed.High },
        { "EmptyPacket", 49, Patch(Board, 49, "00"), default },
        { "Interval", 51, Patch(Board, 51, "00"), default },
        { "Interval", 51, Patch(Board, 51, "11"), UsbSpeed.High },
        { "LowSpeedInterval", 51, Board, UsbSpeed.Low },
        { "DefaultBandwidth", 56, Patch(Board, 55, "01"), default },
        { "Companion", 36, Patch(SuperSpeed, 44, "41"), default },
        { "Companion", 45, Patch(SuperSpeed, 45, "10"), default },
        { "HidDescriptor", 27, Patch(Board, 37, "41"), default },
        { "HidDescriptor", 41, Patch(Board, 42, "23"), default },
        { "HidEndpoint", 31, Patch(Board, 47, "04"), default },
        { "HidBootProtocol", 33, Patch(Board, 33, "01"), default },
        { "HidReportLength", 43, $"0000 {Board}\n0000 {Open}C0".Replace("0000 ", "0000: ").Replace("  ", " "), default },
        { "CdcInterface", 62, Patch(Composite, 62, "05"), default },
        { "CapabilityCount", 4, Patch(Bos, 4, "03"), default },
        { "StringLength", 0, "07 03 41 00 42 00 43", default },
        { "TruncatedItem", 6, Open + "26 FF", default },
        { "UnclosedCollection", 4, Open + Axis + "81 02", default },
        { "UnopenedCollection", 7, Open + "C0 C0", default },
        { "PopWithoutPush", 6, Open + "B4 C0", default },
        { "ReportTooLong", 11, Open + "75 20 96 FF FF 81 01 C0", default },
        { "ReservedItem", 6, Open + "D5 00 C0", default },
        { "NoReports", 0, Open + "C0", default },
        { "ApplicationCollection", 4, Patch(Mouse, 5, "00"), default },
        { "ApplicationCollection", 12, "05 01 " + Axis + "81 02", default },
        { "ReportId", 6, Open + "85 00 C0", default },
        { "MixedReportIds", 16, Open + Axis + "81 02 85 01 09 31 81 02 C0", default },
        { "MissingSize", 8, Open + "75 08 81 01 C0", default },
        { "MissingItem", 12, Open + "09 30 75 08 95 01 81 02 C0", default },
        { "LogicalRange", 42, Patch(Mouse, 41, "7F 25 01"), default },
        { "SignedMaximum", 42, Patch(Mouse, 41, "00 25 FF"), default },
        { "RangeTooWide", 48, Patch(Mouse, 45, "04"), default },
        { "UsageRange", 14, Patch(Mouse, 13, "04"), default },
        { "UsageRange", 12, Patch(Mouse, 14, "09"), default },
        { "Delimiter", 6, Open + "A9 01 " + Axis + "81 02 C0", default },
        { "ReportPadding", 48, Patch(Mouse, 29, "04"), default },
    };

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_fault_trips_its_rule_at_its_offset(string rule, int offset, string text, UsbSpeed speed) =>
        Assert.Contains((rule, offset), Document(text).Check(speed, null, null).Select(finding => (finding.Rule, finding.Offset.Value)));

    [Fact]
    public void Every_rule_has_a_test_here() =>
        Assert.Equal(
            RulesOf(typeof(Rules), typeof(HidRules)).Select(rule => rule.Id).Order(),
            Faults.Select(row => (string)row[0]).Append("ControllerEndpoint").Distinct().Order());

    [Fact]
    public void Sound_descriptors_have_no_findings() =>
        Assert.All(All, sample => Assert.Empty(Document(sample).Check(UsbSpeed.Unknown, null, null)));

    [Fact]
    public void With_no_speed_given_only_what_is_wrong_at_every_speed_is_an_error()
    {
        var highSpeed = Patch(Patch(Composite, 83, "00 02"), 94, "00 02");

        Assert.Empty(Document(highSpeed).Check(UsbSpeed.Unknown, null, null));
        Assert.Equal(
            ["PacketSize"],
            Document(Patch(Composite, 83, "00 02")).Check(UsbSpeed.Unknown, null, null).Select(finding => finding.Rule));
        Assert.Equal(
            ["PacketSize", "PacketSize"],
            Document(highSpeed).Check(UsbSpeed.Unknown, Controller.Lpc2478, null).Select(finding => finding.Rule));
    }

    [Theory]
    [InlineData(TransferType.Interrupt, "0x01, 0x04, 0x07, 0x0A, 0x0D")]
    [InlineData(TransferType.Bulk, "0x02, 0x05, 0x08, 0x0B, 0x0E, 0x0F")]
    [InlineData(TransferType.Isochronous, "0x03, 0x06, 0x09, 0x0C")]
    public void The_controller_fixes_the_type_of_each_endpoint(TransferType type, string allowed)
    {
        foreach (var number in Enumerable.Range(1, 15))
        {
            var findings = Document(Patch(Board, 54, $"{number:X2} {(int)type:X2}"))
                .Check(UsbSpeed.Unknown, Controller.Lpc2478, null).Where(finding => finding.Rule == "ControllerEndpoint");

            Assert.Equal(
                allowed.Contains($"0x{number:X2}") ? [] : [(54, $"Use one of {allowed}.")],
                findings.Select(finding => (finding.Offset.Value, finding.Fix)));
        }
    }

    [Fact]
    public void Junk_cannot_bury_the_other_findings()
    {
        var junk = Open + string.Concat(Enumerable.Repeat("B4 ", 1000));
        var findings = Document(junk, DescriptorKind.HidReport).Check(UsbSpeed.Unknown, null, null).ToList();

        Assert.Equal(FindingList.MostPerRule + 2, findings.Count);
        Assert.EndsWith("left out.", findings[^1].Message);
    }

    internal static IEnumerable<Rule> RulesOf(params Type[] tables) =>
        tables.SelectMany(table => table.GetProperties()).Select(property => (Rule)property.GetValue(null));
}
