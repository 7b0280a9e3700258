using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Tests.Virtual;
using LpcUsb.Text;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Devices;

/// <summary>What a service interval carries, and how long it is, at each speed.</summary>
public sealed class IntervalSizeTests : IDisposable
{
    private readonly VirtualRack rack = new();

    public void Dispose() => rack.Dispose();

    [Theory]
    [InlineData(UsbSpeed.Full, "01 ff03 01", 1023, 1)]
    [InlineData(UsbSpeed.Full, "01 4008 04", 64, 8)]
    [InlineData(UsbSpeed.Full, "03 4000 04", 64, 4)]
    [InlineData(UsbSpeed.High, "01 0014 01", 3072, 0.125)]
    [InlineData(UsbSpeed.High, "01 200b 04", 1600, 1)]
    [InlineData(UsbSpeed.High, "03 0014 07", 3072, 8)]
    [InlineData(UsbSpeed.Super, "01 0004 01  0630 0f 02 00c0", 49_152, 0.125)]
    [InlineData(UsbSpeed.Super, "01 0004 01  0630 03 00 b80b", 3000, 0.125)]
    [InlineData(UsbSpeed.Super, "03 0004 01  0630 02 00 000c", 3072, 0.125)]
    [InlineData(UsbSpeed.Super, "03 4000 01  0630 00 00 0000", 64, 0.125)]
    [InlineData(UsbSpeed.SuperPlus, "01 0004 01  0630 0f 80 0100  0831 0000 00800100", 98_304, 0.125)]
    [InlineData(UsbSpeed.SuperPlus, "01 0004 01  0630 0f 80 0100  0831 0000 ffffffff", 98_304, 0.125)]
    public void A_pipe_shows_and_reads_whole_intervals(UsbSpeed speed, string endpoint, int size, double milliseconds)
    {
        var body = Hex.Parse($"0904000001ff000000 070581 {endpoint}");
        var tree = MadeUpDescriptors.Device(null, [[9, 2, (byte)(9 + body.Length), 0, 1, 1, 0, 0x80, 50, .. body]]);
        var device = rack.Plug(new Blueprint(tree, new()) { Speed = speed });
        var data = new byte[3 * size];
        new Random(size).NextBytes(data);
        var twin = rack.TwinOf(device);
        twin.Change(() => new ResponseScript { Replies = [.. data.Chunk(size).Select(packet => new ReplySource(packet))] }.AddTo(twin));

        Assert.Equal(size, device.GetPipe(0x81).MaxPacketSize);
        Assert.Equal(milliseconds, BusTiming.PeriodMilliseconds(tree.Configurations[0].Interfaces[0].Endpoints[0], speed));
        Assert.Equal(data.Chunk(size), device.ReadMany(3, timeoutMilliseconds: VirtualRack.Patience).Select(read => read.Data));
    }
}
