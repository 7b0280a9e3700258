using LpcUsb.Descriptors;
using LpcUsb.Tests.Decoding;
using LpcUsb.Text;
using LpcUsb.Tracing;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Tracing;

/// <summary>Captures by macOS and by hardware sniffers.</summary>
public class OtherCaptureTests
{
    // Bulk endpoints 0x81 and 0x01 with packets of 2 bytes, interrupt endpoint 0x82, isochronous endpoint 0x83, all of a serial port.
    internal const string Configured = "SETUP:5.0 DATA0:800600020000FF00 ACK IN:5.0 "
        + "DATA1:09022E00010100803209040000040202000007058102020000070501020200000705820302000107058301020001 ACK OUT:5.0 DATA1: ACK ";

    [Theory]
    [InlineData("macos-266.pcap")]
    [InlineData("sniffer-288.pcap")]
    [InlineData("sniffer-294.pcap")]
    public void A_request_for_the_device_descriptor_is_one_transfer(string name)
    {
        var transfer = Assert.Single(Read(File.ReadAllBytes(ToolReportTests.FixturePath(name))));

        Assert.Equal((new SetupPacket(0x80, 6, 0x0100, 0, 18), 5, TransferStatus.Success),
            (transfer.Setup, transfer.DeviceAddress, transfer.Status));
        Assert.Equal("12 01 00 02 00 00 00 40 09 12 07 00 00 01 00 00 00 01", transfer.Hex);
        Assert.Equal(((ushort?)0x1209, (ushort?)7, 18), (transfer.VendorId, transfer.ProductId, transfer.Length));
    }

    [Theory]
    [InlineData("IN:5.1 NAK IN:5.1 DATA0:0102 ACK SOF:1.0 IN:5.1 NAK IN:5.1 DATA1:03 ACK", "81 Success 010203")]
    [InlineData("IN:5.1 DATA0:0102 ACK IN:5.1 DATA1: ACK IN:5.1 DATA0:03 ACK", "81 Success 0102, 81 Success 03")]
    [InlineData("IN:5.1 DATA0:01 ACK IN:5.1 DATA0:01 ACK IN:5.1 DATA1:01 ACK", "81 Success 01, 81 Success 01")]
    [InlineData("IN:5.1 DATA0:01 IN:5.1 DATA0:01 ACK", "81 Success 01")]
    [InlineData("IN:5.1 DATA0:01 ACK! IN:5.1 DATA1:02 ACK", "81 Success 01, 81 Success 02")]
    [InlineData("IN:5.1 DATA0:FF! IN:5.1 DATA0:01 ACK", "81 Success 01")]
    [InlineData("IN:5.1 OUT:5.1! DATA0:FF ACK", "")]
    [InlineData("OUT:5.1 DATA0:0102 NAK PING:5.1 ACK OUT:5.1 DATA0:0102 NYET OUT:5.1 DATA1:03 ACK", "01 Success 010203")]
    [InlineData("OUT:5.1 DATA0:0102 ACK IN:5.1 DATA0:09 ACK OUT:5.1 DATA1:0304 ACK", "01 Success 0102, 81 Success 09, 01 Success 0304")]
    [InlineData("IN:5.1 DATA0:0102 ACK IN:5.1 STALL", "81 Stall 0102")]
    [InlineData("IN:5.1 DATA0:01 ACK SETUP:5.0 DATA0:0201000081000000 ACK IN:5.0 DATA1: ACK IN:5.1 DATA0:01 ACK",
        "81 Success 01, 00 Success , 81 Success 01")]
    [InlineData("IN:5.2 DATA0:0102 ACK IN:5.2 DATA1:0304 ACK", "82 Success 0102, 82 Success 0304")]
    [InlineData("IN:5.3 DATA0:0102 IN:5.3 DATA0:0102", "83 Success 0102, 83 Success 0102")]
    [InlineData(
        "SETUP:5.0 DATA0:4001000000000200 ACK SETUP:5.0 DATA0:4001000000000200 ACK OUT:5.0 DATA1:0102 ACK IN:5.0 DATA1: ACK",
        "00 Success 0102")]
    [InlineData("SETUP:5.0 DATA0:C001000000000000 ACK IN:5.0 DATA1: ACK", "80 Success ")]
    [InlineData("SETUP:5.0 DATA0:C001000000000200 ACK IN:5.0 STALL", "80 Stall ")]
    [InlineData("SETUP:5.0 DATA0:C001000000004000 ACK IN:5.0 DATA1:01 ACK SETUP:5.0 DATA0:4002000000000000 ACK IN:5.0 DATA1: ACK",
        "80 Pending 01, 00 Success ")]
    [InlineData("SPLIT:0002 OUT:5.1 DATA0:01 ACK SPLIT:1002 OUT:5.1 NAK SPLIT:0002 OUT:5.1 DATA0:02 ACK SPLIT:1002 OUT:5.1 NYET "
        + "SPLIT:1002 OUT:5.1 ACK", "01 Success 02")]
    [InlineData("SPLIT:0003 IN:5.2 SPLIT:1003 IN:5.2 NYET SPLIT:1003 IN:5.2 MDATA:01 SPLIT:1003 IN:5.2 DATA0:02", "82 Success 0102")]
    [InlineData("SPLIT:0003 IN:5.2 SPLIT:1003 IN:5.2 MDATA:01 SPLIT:1003 IN:5.2 ERR", "")]
    [InlineData("SPLIT:0101 OUT:5.4 DATA0:01 SPLIT:0001 OUT:5.4 DATA0:02 SPLIT:0011 OUT:5.4 DATA0:03", "04 Success 010203")]
    public void Packets_are_joined_into_what_the_host_sent_and_got(string packets, string expected) => Assert.Equal(
        expected,
        string.Join(", ", Read(WireBuilder.Build(Configured + packets)).Skip(1).Select(
            found => $"{found.Endpoint:X2} {found.Status} {Convert.ToHexString(found.Data)}")));

    [Fact]
    public void Damage_and_guesses_are_warned_of()
    {
        using var reader = CaptureInvariants.Open(WireBuilder.Build("IN:5.1 DATA0:01! IN:5.1 DATA0:01 ACK"));

        Assert.Equal(TransferType.Interrupt, Assert.Single(reader.Transfers()).TransferType);
        Assert.Collection(
            reader.Warnings, first => Assert.Contains("1 packets", first), second => Assert.Contains("0x81 of device 5", second));
    }

    [Fact]
    public void A_stream_of_full_packets_is_cut_at_the_limit()
    {
        var full = new string('0', 1024);
        var packets = string.Concat(
            Enumerable.Repeat($"IN:5.1 DATA0:{full} ACK IN:5.1 DATA1:{full} ACK ", (TransferJoiner.LongestTransfer / 1024) + 1));

        Assert.Equal([TransferJoiner.LongestTransfer, 1024], Read(WireBuilder.Build(packets)).Select(transfer => transfer.Length));
    }

    [Theory]
    [InlineData(Configured, "2122030000000000", "SET_CONTROL_LINE_STATE 0003 0000")]
    [InlineData(Configured, "2122030001000000", "Class 0x22 0003 0001")]
    [InlineData("", "2122030000000000", "Class 0x22 0003 0000")]
    [InlineData("", "2303080002000000", "SET_PORT_FEATURE 0008 0002")]
    public void A_class_request_is_named_once_the_class_is_known(string before, string setup, string name) =>
        Assert.Equal(name, Read(WireBuilder.Build($"{before} SETUP:5.0 DATA0:{setup} ACK IN:5.0 DATA1: ACK"))[^1].Request);

    [Theory]
    [InlineData(0x02, 2, 0u, "01 02", "", "01 02", TransferStatus.Success)]
    [InlineData(0x02, 2, 0u, "", "01 02", "01 02", TransferStatus.Success)]
    [InlineData(0x81, 3, 0xE00002EBu, "", "", "", TransferStatus.Cancelled)]
    [InlineData(0x81, 3, 0xE0005000u, "", "", "", TransferStatus.Stall)]
    [InlineData(0x81, 1, 0u, "", "14000000 01000000 00000000 0000000000000000 AA 000000 14000000 01000000 00000000 "
        + "0000000000000000 BB", "AA BB", TransferStatus.Success)]
    public void A_macOS_transfer_has_its_data_and_status(
        byte endpoint, byte type, uint status, string submitted, string completed, string data, TransferStatus ended)
    {
        byte[] Packet(byte isCompletion, string payload) =>
        [
            0, 1, 32, isCompletion, (byte)Hex.Parse(data).Length, 0, 0, 0, .. BitConverter.GetBytes(status), 2, 0,
                0, 0, 7, .. new byte[7],
            0, 0, 0x10, 0x14, 2, 5, endpoint, type, .. Hex.Parse(payload),
        ];
        var transfer = Assert.Single(Read(WireBuilder.Capture(266, [Packet(0, submitted), Packet(1, completed)])));

        Assert.Equal((0x14, (TransferType?)type, data, ended, false),
            (transfer.Bus, transfer.TransferType, transfer.Hex, transfer.Status, transfer.IsTruncated));
    }

    [Fact]
    public void No_order_of_packets_breaks_the_reader()
    {
        string[] words =
        [
            "SETUP:5.0", "SETUP:5.1", "IN:5.0", "OUT:5.0", "IN:5.1", "OUT:5.1", "PING:5.1", "IN:5.3", "DATA0:8006000100001200",
                "DATA0:0009010000000000",
            "DATA1:0102", "DATA1:", "MDATA:01", "ACK", "ACK", "ACK", "NAK", "NYET", "STALL", "ERR", "SPLIT:0000", "SPLIT:1000",
                "SPLIT:0101", "SPLIT:0011",
            "EXT:5.0", "ACK!", WireBuilder.GetDevice, Configured,
        ];
        for (var seed = 0; seed < 300; seed++)
        {
            var script = string.Join(" ", new Random(seed).GetItems(words, 60));
            Assert.True(Record.Exception(() => CaptureInvariants.Check(WireBuilder.Build(script))) is null, script);
        }
    }

    private static List<TraceTransfer> Read(byte[] file)
    {
        using var reader = CaptureInvariants.Open(file);
        return [.. reader.Transfers()];
    }
}
