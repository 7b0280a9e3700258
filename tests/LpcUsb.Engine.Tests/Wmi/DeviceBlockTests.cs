using LpcUsb.Devices;
using LpcUsb.Wmi;

namespace LpcUsb.Tests.Wmi;

public sealed class DeviceBlockTests
{
    [Fact]
    public async Task A_smaller_transfer_size_really_splits_a_write()
    {
        using var bench = new Bench();
        await bench.Set("Lpc_Pipe", "/0x05", new("MaximumTransferSize", 128), new("TimeoutMilliseconds", 0));
        bench.Device.Write(new byte[640], 0x05);
        var counted = await bench.Get("Lpc_PipeStatistics", "/0x05");
        Assert.Equal((5ul, 640ul), (counted["Transfers"], counted["Bytes"]));

        await bench.Invoke("Lpc_PipeStatistics", "/0x05", "Clear");
        Assert.Equal(0ul, (await bench.Get("Lpc_PipeStatistics", "/0x05"))["Bytes"]);
    }

    [Fact]
    public async Task Pipes_follow_the_configuration()
    {
        using var bench = new Bench();
        await bench.Invoke("Lpc_Device", "", "SetConfiguration", new NamedValue("Value", 0));
        Assert.Equal((byte)0, (await bench.Get("Lpc_Device"))["Configuration"]);
        Assert.Empty(await bench.All("Lpc_Pipe"));
        await bench.Invoke("Lpc_Device", "", "SetConfiguration", new NamedValue("Value", 1));
        await bench.Invoke("Lpc_Device", "", "Reset");
        Assert.Equal(7, (await bench.All("Lpc_Pipe")).Count);
    }

    [Fact]
    public async Task A_device_that_may_not_be_opened_is_still_listed()
    {
        using var bench = new Bench();
        bench.Board.DeniesAccess = true;
        var device = await bench.Get("Lpc_Device");
        Assert.Equal(("S1", (byte)1), (device["SerialNumber"], device["Configuration"]));
    }

    [Theory]
    [InlineData(0, "")]
    [InlineData(1, "Stall")]
    [InlineData(2, "Stall AbortPipe ResetPipe")]
    [InlineData(3, "ControlTransfer Stall AbortPipe ResetPipe")]
    [InlineData(4, "ControlTransfer Stall AbortPipe ResetPipe BulkOrInterruptTransfer")]
    [InlineData(5, "ControlTransfer Stall AbortPipe ResetPipe 01 02")]
    public async Task Each_debug_level_records_more(int level, string expected)
    {
        using var bench = new Bench();
        bench.Device.GetPipes();
        await bench.Set("Lpc_Device", "", new NamedValue("DebugLevel", level));
        bench.Halt(0x05);
        Assert.Throws<UsbException>(() => bench.Device.Write([9], 0x05, timeoutMilliseconds: 0));
        await bench.Invoke("Lpc_Pipe", "/0x05", "Reset");
        bench.Device.Write([1, 2], 0x05, timeoutMilliseconds: 0);
        var entries = (await bench.All("Lpc_DebugLog")).Select(entry =>
            entry["Status"] is not "Success" ? entry["Status"]
            : entry["Data"] is string { Length: > 0 } data ? data
            : entry["Function"]);
        Assert.Equal(expected, string.Join(" ", entries));
    }

    [Fact]
    public async Task One_halt_is_one_event_however_many_URBs_were_queued_before_the_subscription()
    {
        using var bench = new Bench();
        var stream = Task.Factory.StartNew(
            () => Record.Exception(() => bench.Device.ReadMany(long.MaxValue, 0x84).Count()), TaskCreationOptions.LongRunning);
        await Eventually.True(() => bench.Device.Endpoints[0x84].Statistics.Transfers > 0);
        using var errors = bench.Subscribe("Lpc_TransferErrorEvent");
        bench.Halt(0x84);
        await stream;
        Assert.Throws<UsbException>(() => bench.Device.Read(0x81, timeoutMilliseconds: 1));
        Assert.Equal(
            [$"{Bench.Name}/0x84 Stall", $"{Bench.Name}/0x81 Timeout"],
            (await Bench.Events(errors, 2)).Select(error => $"{error.Name} {error["Status"]}"));
    }

    [Fact]
    public async Task Instances_and_events_follow_hotplug_of_the_named_device_only()
    {
        using var bench = new Bench();
        using var changes = bench.Subscribe("Lpc_DeviceEvent");
        bench.Plug("other", new SensorFirmware());
        bench.Board.Unplug();
        Assert.Empty(bench.Publisher.GetDevices(new()));
        Assert.Empty(await bench.All("Lpc_Pipe"));
        bench.Plug("S1", new SensorFirmware());
        Assert.Equal(
            ["Removed False S1", "Arrived True S1"],
            (await Bench.Events(changes, 2)).Select(change => $"{change["EventName"]} {change["Active"]} {change["SerialNumber"]}"));
        Assert.Equal(Bench.Name, Assert.Single(await bench.All("Lpc_Device")).Name);
    }

    [Fact]
    public async Task Twins_on_different_transports_are_told_apart()
    {
        using Bench one = new(), other = new();
        using var context = new WmiContext(DevicePublisher.ClassesWith([]));

        // Moves the other to a place of another name, as it would have on a transport of another kind.
        other.Board.Unplug();
        var (board, twin) = other.Plug("S1", new SensorFirmware());
        using var publisher = new DevicePublisher(context, [], [one.Device, twin]);
        publisher.Start(new());

        var name = publisher.GetDevices(new()).Single(published => published.Device == twin).Name;
        await context.SetAsync(DeviceBlock.Class, name, _ => [new("DebugLevel", 3)], Caller.Local, default);
        Assert.Equal((0u, 3u), (DebugLog.Of(one.Device).Level, DebugLog.Of(twin).Level));

        board.Unplug();
        Assert.Single(publisher.GetDevices(new()));
        Assert.Single((await context.QueryAsync(WqlQuery.All(DeviceBlock.Class), null, default)).Instances);
    }

    [Fact]
    public void A_name_is_unique_and_holds_nothing_that_needs_quoting()
    {
        using var bench = new Bench(serial: "a'/\\\" é");
        Assert.Equal("1209:0001:a%27%2F%5C%22%20%C3%A9", Assert.Single(bench.Publisher.GetDevices(new())).Name);
        var (_, twin) = bench.Plug("A'/\\\" é", new SensorFirmware());
        Assert.EndsWith("%A9@virtual:2", PublishedDevice.NameOf(twin, [bench.Device, twin]));
        Assert.Equal("1209:0001@virtual:3", PublishedDevice.NameOf(bench.Plug("", new SensorFirmware()).Item2, []));
        Assert.Single(bench.Publisher.GetDevices(new()));
    }
}
