using LpcUsb.Text;
using LpcUsb.Transports.UsbIp;
using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.UsbIp;

public sealed class WireTests
{
    [Theory]
    [InlineData("Bench", "bench", 3240, "bench")]
    [InlineData(" bench.lab.example:3241 ", "bench.lab.example", 3241, "bench.lab.example:3241")]
    [InlineData("192.0.2.7:3240", "192.0.2.7", 3240, "192.0.2.7")]
    [InlineData("::1", "::1", 3240, "[::1]")]
    [InlineData("2001:DB8:0::7", "2001:db8::7", 3240, "[2001:db8::7]")]
    [InlineData("[::1]", "::1", 3240, "[::1]")]
    [InlineData("[::1]:65535", "::1", 65535, "[::1]:65535")]
    public void An_address_has_one_spelling(string typed, string host, int port, string spelled)
    {
        Assert.Equal(new ServerAddress(host, port), ServerAddress.Parse(typed));
        Assert.Equal($"usbip:{spelled}/1-2.3", UsbIpId.Parse($"USBIP:{typed.Trim()}/1-2.3").Text);
    }

    [Theory]
    [InlineData("")]
    [InlineData(":3240")]
    [InlineData("3240")]
    [InlineData("1.2")]
    [InlineData("300.1.1.1")]
    [InlineData("bench:")]
    [InlineData("bench:0")]
    [InlineData("bench:65536")]
    [InlineData("bench:-1")]
    [InlineData("bench:99999999999")]
    [InlineData("two words")]
    [InlineData("tcp://bench")]
    [InlineData("[::1")]
    [InlineData("[::1]x")]
    [InlineData("a:b:c")]
    public void Anything_else_is_refused_before_it_is_looked_up(string typed) =>
        Rack.Fails(UsbError.InvalidData, () => ServerAddress.Parse(typed));

    [Fact]
    public void A_submit_has_the_offsets_of_the_protocol()
    {
        var header = new UrbHeader(UrbCommand.Submit, 0x0D05)
        {
            DeviceId = 0x1000F,
            Direction = 1,
            EndpointNumber = 2,
            Argument = UrbHeader.InFlag,
            Length = 64,
            PacketCount = -1,
            Interval = 4,
            Setup = new SetupPacket(0x80, 6, 0x0100, 0, 18),
        };
        var bytes = Hex.Parse(
            "00000001 00000d05 0001000f 00000001 00000002 00000200 00000040 00000000 ffffffff 00000004 80060001 00001200");

        Assert.Equal(bytes, Peer.ToBytes(header));
        Assert.Equal(header, UrbHeader.Read(bytes, 0));
    }

    [Theory]
    [InlineData("A/B %41", "Gerät ☃", "\u001b[2J")]
    [InlineData(null, "board", null)]
    public void Names_travel_in_the_path(string? manufacturer, string product, string? serialNumber)
    {
        var names = new DeviceNames(manufacturer, product, serialNumber);
        Assert.Equal(names, DeviceRecord.Read((ClientTests.Record with { Path = DeviceRecord.PathFor(names) }).ToBytes()).Names);
    }

    [Fact]
    public void Names_too_long_for_the_path_are_left_to_be_read_from_the_device()
    {
        var path = DeviceRecord.PathFor(new(null, new string('☃', 126), null));
        Assert.Null(DeviceRecord.Read((ClientTests.Record with { Path = path }).ToBytes()).Names);
    }
}
