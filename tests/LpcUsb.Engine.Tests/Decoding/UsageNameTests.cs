using LpcUsb.Hid;

namespace LpcUsb.Tests.Decoding;

public class UsageNameTests
{
    // The LED page's Play and RedLedChannel, then the consumer page's Play, and an array of that page.
    private static readonly ReportDescriptor Player = Samples.Reports(
        "05 08 A1 01 15 00 25 7F 75 08 95 01 09 36 81 02 09 53 81 02 05 0C 09 B0 81 02 19 00 29 7F 81 00 C0");

    [Fact]
    public void Later_names_fill_gaps_only_and_are_unique_on_their_page()
    {
        foreach (var (page, _) in AdditionalUsageTables.Pages)
        {
            var usages = Enumerable.Range(0, page == 0x20 ? 0x1000 : 0x1100).Select(id => ((uint)page << 16) | (uint)id).ToList();
            var renamed = usages.FindAll(usage => UsageNames.Of(usage) != UsageNames.LegacyNameOf(usage));

            Assert.NotEmpty(renamed);
            Assert.All(renamed, usage => Assert.Matches("^Usage[0-9A-F]+$", UsageNames.LegacyNameOf(usage)));
            Assert.Empty(usages.GroupBy(UsageNames.Of, UsageNames.Comparer).Where(same => same.Count() > 1).Select(same => same.Key));
        }
    }

    [Theory]
    [InlineData(0x07_00DD, "KeypadHexadecimal")]
    [InlineData(0x0C_029F, "ACDesktopShowAllWindows")]
    [InlineData(0x0E_1003, "WaveformClick")]
    [InlineData(0x20_055F, "CustomValue28")]
    [InlineData(0x20_2471, "HeadingMaximum")]
    [InlineData(0x84_0073, "CommunicationLost")]
    [InlineData(0x8D_0074, "WeightStable")]
    public void A_usage_has_the_name_of_the_tables(uint usage, string name) => Assert.Equal(name, UsageNames.Of(usage));

    [Fact]
    public void A_later_name_takes_no_released_one() => Assert.Equal(
        [("Play_2", "Usage36"), ("RedLedChannel", "Usage53"), ("Play", null), ("Consumer", null)],
        Player.Reports[0].Fields.Select(field => (field.Name, field.Alias)));

    [Theory]
    [InlineData("Usage53", "Usage65")]
    [InlineData("RedLedChannel", "Snapshot")]
    public void Either_name_builds_the_report(string field, string choice) =>
        Assert.Equal("00 09 00 65", Encode((field, 9), ("Consumer", choice)));

    [Fact]
    public void Both_names_may_be_given_if_they_agree()
    {
        Assert.Equal("00 09 00 00", Encode(("Usage53", "9"), ("RedLedChannel", "9")));
        Assert.Contains("are one field", Assert.Throws<UsbException>(() => Encode(("Usage53", "9"), ("RedLedChannel", "8"))).Message);
    }

    private static string Encode(params (string Name, object Value)[] values) =>
        ReportEncoder.Encode(Player, [.. values.Select(pair => KeyValuePair.Create(pair.Name, pair.Value))], null, null, scale: true).Hex;
}
