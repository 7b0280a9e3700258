using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Text;
using LpcUsb.Wmi;

namespace LpcUsb.Tests.Wmi;

public sealed class MappedBlockTests
{
    private const string Block = "Test_Block";

    private static readonly DataBlockDefinition Sensor = Bench.Define(
        new BlockSource { Request = 0x10, WriteRequest = 0x11, Index = 7 },
        "Name=Temperature Type=Int16 Scale=0.01",
        "Name=Limit Type=UInt8 Writable=true",
        "Name=Alarm Bit=1 Writable=true",
        "Name=Led Offset=3 Bit=2 WriteRequest=0x12 WriteIn=Value",
        "Name=Gain Offset=2 Type=UInt8 WriteRequest=0x12",
        "Name=Refused Offset=0 Type=UInt8 WriteRequest=0x13");

    private static readonly DataBlockDefinition Samples =
        Bench.Define(new BlockSource { Endpoint = 0x84, SendsEvents = true }, "Name=Number Type=UInt32");

    private static readonly DataBlockDefinition Echoes =
        Bench.Define(new BlockSource { Endpoint = 0x81, ReportId = 2, SendsEvents = true }, "Name=Number Type=UInt8");

    [Fact]
    public async Task Properties_of_the_whole_block_go_back_in_one_request_around_what_is_unchanged()
    {
        using var bench = new Bench(Sensor);
        var result = await bench.Set(Block, "", new("Limit", 60), new("Alarm", true));
        Assert.Equal((23.5, (byte)60, true), (result["Temperature"], result["Limit"], result["Alarm"]));
        Assert.Equal(["40 11 0000 0007 0004 2E093C83"], bench.Firmware.Writes);
    }

    [Fact]
    public async Task A_property_with_its_own_request_goes_alone()
    {
        using var bench = new Bench(Sensor);
        await bench.Set(Block, "", new("Led", true), new("Gain", 9));
        Assert.Equal(["40 12 0085 0007 0000", "40 12 0000 0007 0001 09"], bench.Firmware.Writes);
    }

    [Fact]
    public async Task When_the_device_refuses_one_request_the_earlier_ones_are_undone()
    {
        using var bench = new Bench(Sensor);
        var failure = await Assert.ThrowsAsync<UsbException>(() => bench.Set(Block, "", new("Limit", 60), new("Refused", 1)));
        Assert.Equal(UsbError.Stall, failure.Error);
        Assert.Equal((2, (byte)50), (bench.Firmware.Writes.Count, (await bench.Get(Block))["Limit"]));
    }

    [Theory]
    [InlineData("Type=String Length=8", "x", "41 01 00 00 00 00 00 00")]
    [InlineData("Type=String Length=8", "x", "FF FF FF FF FF FF FF FF")]
    [InlineData("Type=Boolean", "false", "80")]
    [InlineData("Type=Single", "1", "FF FF FF FF")]
    [InlineData("Bit=1", "false", "83")]
    public async Task Undoing_puts_back_the_very_bytes_that_the_device_had(string keys, string value, string hex)
    {
        using var bench = new Bench(Bench.Define(
            new BlockSource { Request = 0x10, WriteRequest = 0x11 },
            $"Name=Undone Writable=true {keys}",
            "Name=Refused Type=UInt8 WriteRequest=0x13"));
        byte[] before = [.. Hex.Parse(hex), 7];
        bench.Firmware.Registers = [.. before];
        await Assert.ThrowsAsync<UsbException>(() => bench.Set(Block, "", new("Undone", value), new("Refused", 1)));
        Assert.Equal(before, bench.Firmware.Registers);
        Assert.Equal(2, bench.Firmware.Writes.Count);
    }

    [Fact]
    public async Task A_short_reply_names_the_property_that_it_lacks()
    {
        using var bench = new Bench(Sensor);
        bench.Firmware.Registers = [1, 2];
        var failure = await Assert.ThrowsAsync<UsbException>(() => bench.Get(Block));
        Assert.Contains("with 2 bytes, and Test_Block.Limit ends at byte 3", failure.Message);
    }

    [Fact]
    public async Task A_saved_value_is_written_to_the_device_again_after_a_replug()
    {
        var path = Path.Combine(Path.GetTempPath(), Path.GetRandomFileName());
        using var bench = new Bench(Sensor, path);
        await bench.Set(Block, "", new NamedValue("Limit", 60));
        bench.Board.Unplug();
        bench.Board.Replug();
        await Eventually.True(() => bench.Publisher.GetDevices(new()).Count == 1);
        File.Delete(path);
        Assert.Equal((2, (byte)60), (bench.Firmware.Writes.Count, (await bench.Get(Block))["Limit"]));
        Assert.Empty(bench.Warnings);
    }

    [Fact]
    public async Task Reports_are_polled_only_for_a_subscriber_and_are_still_there_for_a_command()
    {
        using var bench = new Bench(Samples);
        Assert.False(bench.Device.IsOpen);
        List<BlockInstance> events;
        using (var subscription = bench.Subscribe(Block + "Event"))
        {
            events = await Bench.Events(subscription, 50);
        }

        Assert.False(bench.Device.OpenInPipe(0x84, new()).HasReader);
        Assert.Equal(
            events.Select(report => (uint)report["Number"]),
            bench.Device.ReadMany(events.Count, 0x84, timeoutMilliseconds: 0).Select(transfer => BitConverter.ToUInt32(transfer.Data)));
    }

    [Fact]
    public async Task Commands_get_every_reply_while_a_subscriber_sees_those_with_its_id()
    {
        using var bench = new Bench(Echoes);
        using var subscription = bench.Subscribe(Block + "Event");
        for (byte number = 0; number < 60; number++)
        {
            byte[] report = [(byte)(number % 3), number];
            bench.Device.Write(report, 0x01, timeoutMilliseconds: 0);
            await Task.Delay(number % 4);
            Assert.Equal(report, bench.Device.Read(0x81, timeoutMilliseconds: 0).Data);
        }

        Assert.Equal(
            Enumerable.Range(0, 60).Where(number => number % 3 == 2),
            (await Bench.Events(subscription, 20)).Select(report => (int)(byte)report["Number"]));
    }

    [Fact]
    public async Task A_silent_endpoint_is_inactive_until_its_first_report()
    {
        using var bench = new Bench(Echoes);
        var silent = await bench.Get(Block);
        Assert.Equal((false, null), (silent["Active"], silent["Number"]));
        bench.Device.Write([2, 42], 0x01, timeoutMilliseconds: 0);
        await Eventually.True(() => bench.Get(Block).GetAwaiter().GetResult()["Number"] is (byte)42);
    }

    [Fact]
    public async Task An_old_report_does_not_pass_for_the_latest_when_a_newer_went_by_unseen()
    {
        using var bench = new Bench(Echoes, lingerMilliseconds: 0);
        bench.Device.Write([2, 1], 0x01, timeoutMilliseconds: 0);
        await Eventually.True(() => bench.Get(Block).GetAwaiter().GetResult()["Number"] is (byte)1);
        await Eventually.True(() => !bench.Device.OpenInPipe(0x81, new()).HasReader);
        bench.Device.Write([2, 2], 0x01, timeoutMilliseconds: 0);
        Assert.Equal(2, bench.Device.ReadMany(2, 0x81, timeoutMilliseconds: 0).Last().Data[1]);
        Assert.Null((await bench.Get(Block))["Number"]);
    }

    [Fact]
    public async Task Polling_goes_on_when_nobody_reads_what_it_keeps()
    {
        using var bench = new Bench(Samples);
        var record = bench.Device.Endpoints[0x84];
        record.Policy.BufferSize = PipePolicy.SmallestBuffer;
        using var subscription = bench.Subscribe(Block + "Event");
        await Eventually.True(() => record.Statistics.Bytes > PipePolicy.SmallestBuffer);
    }

    [Fact]
    public async Task A_halted_endpoint_is_a_fault_until_it_is_reset()
    {
        using var bench = new Bench(Samples);
        Exception Ask() => Record.Exception(() => bench.Get(Block).GetAwaiter().GetResult());
        await bench.Get(Block);
        bench.Halt(0x84);
        await Eventually.True(() => Ask()?.Message.Contains("Reset-LpcPipe") == true);
        await bench.Invoke("Lpc_Pipe", "/0x84", "Reset");
        await Eventually.True(() => Ask() is null);
    }

    [Fact]
    public async Task An_unplug_in_mid_query_is_a_clean_fault()
    {
        using var bench = new Bench(Echoes);
        var query = bench.Get(Block);
        await Eventually.True(() => bench.Device.IsOpen);
        bench.Board.Unplug();

        // On a loaded machine the query may have finished first.
        Assert.True(await Record.ExceptionAsync(() => query) is null or UsbException { Error: UsbError.DeviceGone });
        Assert.Empty(bench.Publisher.GetDevices(new()));
        await Eventually.True(() => bench.Device.Session.Stack.RemoveLock.IsDrained);
    }
}
