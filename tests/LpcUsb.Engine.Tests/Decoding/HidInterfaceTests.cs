using LpcUsb.Classes.Hid;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Text;
using LpcUsb.Urbs;
using static LpcUsb.Tests.Decoding.Samples;

namespace LpcUsb.Tests.Decoding;

public class HidInterfaceTests
{
    /// <summary>As Keil's example: packets of 8 bytes, and no OUT endpoint.</summary>
    private const string InputOnly =
        Device + "09 02 22 00 01 01 00 80 32  09 04 00 00 01 03 00 00 00  09 21 11 01 00 01 22 00 00  07 05 81 03 08 00 01";

    /// <summary>Reports 1 (19 bytes) and 2 (7 bytes, so one full packet with its id), in both directions.</summary>
    private const string TwoSizes =
        "06 00 FF 09 01 A1 01 15 00 26 FF 00 75 08 85 01 95 13 09 01 81 02 09 01 91 02 85 02 95 07 09 02 81 02 09 02 91 02 C0";

    private static readonly string SmallPackets = Patch(Patch(Device + HidConfiguration, 49, "08"), 56, "08");
    private static readonly byte[] Long = [.. Enumerable.Range(1, 20).Select(value => (byte)value)];

    [Fact]
    public void Input_reports_come_whole_and_in_order_without_their_terminators()
    {
        using var board = Sending([.. Long.Chunk(8), Hex.Parse("02 A1 A2 A3 A4 A5 A6 A7"), [], [], .. Long.Chunk(8)]);

        var reports = Open(board).ReadAll(3, null).ToList();

        Assert.Equal([(1, 19), (2, 7), (1, 19)], reports.Select(report => ((int)report.ReportId, report.Length)));
        Assert.Equal(Long[1..], reports[2].Data);
    }

    [Fact]
    public void A_report_id_waits_for_that_report_and_leaves_later_ones_unread()
    {
        using var board = Sending([.. Long.Chunk(8), Hex.Parse("02 A1"), .. Long.Chunk(8)]);

        Assert.Equal("A1", Open(board).ReadAll(1, 2).Single().ToString());
        Assert.Equal(Long, Open(board).ReadAll(1, null).Single().Bytes);
    }

    [Fact]
    public void A_stream_of_other_reports_still_times_out()
    {
        using var board = Sending([.. Enumerable.Repeat(Hex.Parse("02 A1"), 500_000)]);

        Assert.Equal(UsbError.Timeout,
            Assert.Throws<UsbException>(() => new HidInterface(board.Device, null, 20, new()).ReadAll(1, 1).ToList()).Error);
        Assert.NotEmpty(board.Input);
    }

    [Fact]
    public void Packets_read_one_by_one_are_joined_into_reports()
    {
        using var board = Sending([.. Long.Chunk(8), Hex.Parse("02 A1 A2 A3 A4 A5 A6 A7"), [], Long[..8]]);
        var transfers = board.Device.ReadMany(6, timeoutMilliseconds: 5000).ToList();
        var assembler = ReportAssembler.For(transfers[0], null, null, new());

        Assert.Equal([null, null, 19, 7, null, null], transfers.Select(transfer => assembler.Add(transfer).SingleOrDefault()?.Length));
        Assert.Equal(Long[..8], assembler.Flush().Bytes);
    }

    [Theory]
    [InlineData(1, "01: 01 AA 00 00 00 00 00 00|01: 00 00 00 00 00 00 00 00|01: 00 00 00 00")]
    [InlineData(2, "01: 02 AA 00 00 00 00 00 00|01:")]
    public void An_output_report_is_filled_to_its_length_and_ends_in_a_short_packet(byte id, string packets)
    {
        using var board = new ScriptedDevice(SmallPackets, TwoSizes);

        Open(board).Send(ReportType.Output, id, [0xAA], byControl: false, zeroLengthPacket: false);

        Assert.Equal(packets.Split('|'), board.Log.Where(entry => entry.StartsWith("01:", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData(InputOnly, Keyboard, ReportType.Output, false, "21 09 0200 0000 0001 05")]
    [InlineData(InputOnly, Pad, ReportType.Output, false, "21 09 0202 0000 0004 02 05 00 00")]
    [InlineData(Device + HidConfiguration, Pad, ReportType.Feature, false, "21 09 0303 0000 0003 03 05 00")]
    [InlineData(Device + HidConfiguration, Keyboard, ReportType.Output, true, "21 09 0200 0000 0001 05")]
    [InlineData(Device + HidConfiguration, Keyboard, ReportType.Output, false, "01: 05")]
    public void A_report_goes_by_set_report_unless_there_is_a_pipe_for_it(
        string device, string reports, ReportType type, bool byControl, string expected)
    {
        using var board = new ScriptedDevice(device, reports);

        Open(board).Send(type, null, [5], byControl, zeroLengthPacket: false);

        Assert.Equal(expected, board.Log.Last());
    }

    [Theory]
    [InlineData("03 18 FC")]
    [InlineData("00 18 FC")]
    [InlineData("18 FC")]
    public void A_feature_report_has_its_id_apart_however_the_firmware_sends_it(string reply)
    {
        using var board = new ScriptedDevice(reportDescriptor: Pad).On("A1 01 0303 0000 0003", reply);

        var report = Open(board).Get(ReportType.Feature, null);

        Assert.Equal((3, "18 FC"), ((int)report.ReportId, report.ToString()));
    }

    [Theory]
    [InlineData(ReportType.Output, 2, 4, "holds 3 bytes, but 4 are given")]
    [InlineData(ReportType.Output, 3, 1, "no output report 3")]
    public void A_report_that_the_descriptor_does_not_allow_is_not_sent(ReportType type, byte id, int length, string message)
    {
        using var board = new ScriptedDevice(reportDescriptor: Pad);

        Assert.Contains(message, Assert.Throws<UsbException>(() => Open(board).Send(type, id, new byte[length], false, false)).Message);
        Assert.StartsWith("81 06", board.Log.Last());
    }

    [Fact]
    public void With_no_report_descriptor_reports_go_as_given()
    {
        using var board = new ScriptedDevice().On("81 06", UsbdStatus.Stall);

        Open(board).Send(ReportType.Output, 7, [1, 2], false, false);

        Assert.Equal("01: 07 01 02", board.Log.Last());
    }

    [Fact]
    public void The_report_descriptor_is_read_once_for_each_opening()
    {
        using var board = new ScriptedDevice();

        var (first, second) = (Open(board).Descriptor, Open(board).Descriptor);
        board.Device.Close();

        Assert.Same(first, second);
        Assert.NotSame(first, Open(board).Descriptor);
    }

    [Fact]
    public void Several_hid_interfaces_need_one_to_be_named()
    {
        using var board = new ScriptedDevice(Patch(Patch(Composite, 75, "03"), 102, "03"));

        Assert.Contains("Choose from: 1, 2.", Assert.Throws<UsbException>(() => Open(board)).Message);
        Assert.Equal(UsbError.InvalidEndpoint, Assert.Throws<UsbException>(() => new HidInterface(board.Device, 0, null, new())).Error);
        Assert.Equal((byte)2, new HidInterface(board.Device, 2, null, new()).Descriptor.Interface);
    }

    private static HidInterface Open(ScriptedDevice board) => new(board.Device, null, 5000, new());

    private static ScriptedDevice Sending(byte[][] packets)
    {
        var board = new ScriptedDevice(SmallPackets, TwoSizes);
        Array.ForEach(packets, board.Input.Enqueue);
        return board;
    }
}

internal static class HidInterfaceExtensions
{
    public static List<ReceivedReport> ReadAll(this HidInterface hid, long count, byte? reportId)
    {
        var reports = new List<ReceivedReport>();
        hid.Read(count, reportId, (report, _) => reports.Add(report));
        return reports;
    }
}
