using LpcUsb.Hid;
using LpcUsb.Routing;
using LpcUsb.Text;
using LpcUsb.Transports.SystemHid;

namespace LpcUsb.Tests.SystemHid;

/// <summary>What is done for macOS, over a stand-in for HidSharp. It does not show how macOS answers.</summary>
public class MacHidTests
{
    private const string Output = "91 02", Feature = "b1 02", IdAndOutput = "85 07 91 02";

    private readonly FakeMacHid hidSharp = new();
    private readonly HidSharpSystem system;

    public MacHidTests() => system = new(hidSharp) { IsWindows = false };

    [Theory]
    [InlineData(Output, ReportType.Output, "01 02 03 04 05", "more than the 4 bytes")]
    [InlineData(IdAndOutput, ReportType.Output, "07 01 02 03 04 05", "more than the 5 bytes")]
    [InlineData(Feature, ReportType.Feature, "01 02 03 04 05", "more than the 4 bytes")]
    [InlineData(Feature, ReportType.Output, "00", "declares none")]
    [InlineData(Output, ReportType.Feature, "01", "declares none")]
    public void A_report_that_would_be_cut_or_dropped_is_refused(string item, ReportType type, string report, string reason)
    {
        var board = Plug("Board", item);
        using var channel = Open();
        var failure = Assert.Throws<DriverFailure>(() => channel.Set(type, 0, Hex.Parse(report), default));

        Assert.Equal(UsbError.NotSupported, failure.Detail.Error);
        Assert.Contains(reason, failure.Detail.Message);
        Assert.Empty(board.Received);
    }

    [Theory]
    [InlineData(Output, "00 02 03 04", "00 00 02 03 04")]
    [InlineData(IdAndOutput, "07 01 02 03 04", "07 01 02 03 04")]
    public void A_write_may_fill_its_report_and_go_on_with_zeros_only(string item, string report, string received)
    {
        var board = Plug("Board", item);
        using var channel = Open();
        channel.Write(0, [.. Hex.Parse(report), 0, 0], default);
        Assert.Throws<DriverFailure>(() => channel.Write(0, [.. Hex.Parse(report), 0, 1], default));

        Assert.Equal([Hex.Parse(received)], board.Received);
    }

    [Fact]
    public void A_board_that_is_flashed_between_two_listings_is_described_anew()
    {
        Plug("First", Feature);
        var before = Assert.Single(system.List());
        hidSharp.Plug(null);
        Plug("Second", Output);
        var after = Assert.Single(system.List());

        Assert.Equal(before.Id, after.Id);
        Assert.Equal("Second", after.Names.Product);
        Assert.Equal(4, Assert.Single(system.NodesOf(after)).LongestOf(ReportType.Output));
        Assert.Empty(system.NodesOf(before));
    }

    [Fact]
    public void News_of_another_device_leaves_a_board_as_it_is()
    {
        Plug("Board", Output);
        var before = Assert.Single(system.List());
        hidSharp.RaiseChanged();

        Assert.Equal(before.Nodes, system.NodesOf(before));
    }

    private FakeMacHid.Board Plug(string product, string item)
    {
        var board = new FakeMacHid.Board(product, Hex.Parse($"06 00 ff 09 01 a1 01 26 ff 00 75 08 95 04 09 01 {item} c0"));
        hidSharp.Plug(board);
        return board;
    }

    private IHidChannel Open()
    {
        var entry = Assert.Single(system.List());
        var node = Assert.Single(entry.Nodes);
        return node.Open(entry, ReportDescriptorParser.Parse(node.ReportDescriptor));
    }
}
