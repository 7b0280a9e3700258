using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Tests.Tracing;
using LpcUsb.Text;
using LpcUsb.Tracing;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Virtual;

public sealed class ReplayTests : IDisposable
{
    private const int Patience = VirtualRack.Patience;

    private readonly VirtualRack rack = new();

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 12)];

    public void Dispose() => rack.Dispose();

    [CorpusTheory]
    [InlineData("usbmon-corsair-h100i.pcapng", 2)]
    [InlineData("usbmon-evga-clc-bulk.pcapng", 7)]
    [InlineData("usbmon-mouse.pcap", 6)]
    [InlineData("usbmon-nzxt-e500-plug-unplug.pcapng", 22)]
    [InlineData("usbmon-steam-controller-isochronous.pcapng", 5)]
    [InlineData("usbmon189-genius-gpen-560.pcap", 2)]
    [InlineData("usbpcap-corsair-h115i.pcap", 3)]
    [InlineData("usbpcap-huion-tablet.pcapng", 2)]
    [InlineData("usbpcap-qemu-tablet.pcapng", 1)]
    [InlineData("usbpcap-xbox360-pad.pcapng", 4)]
    public void A_real_capture_replays_with_its_own_results(string name, int address)
    {
        var file = File.ReadAllBytes(Corpus.PathOf($"captures/{name}"));
        var device = rack.Replay(file, name.Contains("steam") ? new(Address: address) : null);
        var traffic = TransferPairer.Pair(CaptureReaderTests.Read(file).Records)
            .Where(transfer => transfer.DeviceAddress == address && Recording.IsTraffic(transfer))
            .Where(transfer => transfer.Status is TransferStatus.Success or TransferStatus.Stall)
            .ToList();

        Assert.NotEmpty(traffic);
        Assert.All(traffic, recorded =>
        {
            var moved = recorded is { Direction: Direction.Out, Status: TransferStatus.Stall } ? [] : recorded.Data;
            Assert.Equal($"{recorded.Status} {Hex.Format(moved)}", Outcome(() => recorded switch
            {
                { Setup: { } setup } => device.Control(setup, recorded.Data, Patience),
                { Direction: Direction.In } => device.Read(recorded.Endpoint, (int?)recorded.RequestedLength, Patience),
                _ => device.Write(recorded.Data, recorded.Endpoint, timeoutMilliseconds: Patience),
            }));
        });
        Assert.Empty(((Replayer)rack.TwinOf(device).Firmware).Outstanding(device.Id));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Any_session_with_the_board_replays_with_equal_results(int seed)
    {
        var (board, file) = (rack.Board(), new MemoryStream());
        List<string> recorded;
        using (VirtualRack.Trace(file, [board]))
        {
            recorded = [.. Session(board, seed)];
        }

        Assert.Equal(recorded, Session(rack.Replay(file.ToArray()), seed));
    }

    [Theory]
    [InlineData(512, 65536)]
    [InlineData(65536, 512)]
    public void A_long_write_may_be_cut_into_other_stages(int recordedStage, int replayedStage)
    {
        var data = new byte[100_001];
        new Random(1).NextBytes(data);
        var replay = Record(board =>
        {
            board.Endpoints[0x05].Policy.MaximumTransferSize = recordedStage;
            board.Write(data, 0x05, timeoutMilliseconds: Patience);
        });
        replay.Endpoints[0x05].Policy.MaximumTransferSize = replayedStage;

        Assert.Equal(data.Length, replay.Write(data, 0x05, timeoutMilliseconds: Patience).Length);
        Assert.Empty(((Replayer)rack.TwinOf(replay).Firmware).Outstanding(replay.Id));
    }

    [Theory]
    [InlineData("01 FF 03", "at byte 1. Expected: 01 02 03. Actual: 01 FF 03.")]
    [InlineData("01 02", "in its length, 2 bytes for 3. Expected: 01 02 03. Actual: 01 02.")]
    [InlineData("", "Actual: a zero-length packet.")]
    public void A_departure_shows_both_and_leaves_the_replay_where_it_was(string sent, string said)
    {
        var replay = Record(board => board.Invoke([1, 2, 3], timeoutMilliseconds: Patience));

        Assert.Contains(said, Assert.Throws<UsbException>(() => replay.Invoke(Hex.Parse(sent), timeoutMilliseconds: Patience)).Message);
        Assert.Equal([1, 2, 3], replay.Invoke([1, 2, 3], timeoutMilliseconds: Patience).Data);
        var pastTheEnd = Assert.Throws<UsbException>(() => replay.Write([1, 2, 3], timeoutMilliseconds: Patience));
        Assert.Contains("Expected: nothing more. Actual: 01 02 03.", pastTheEnd.Message);
    }

    [Fact]
    public void A_departure_deep_in_the_data_is_shown_where_it_is()
    {
        var replay = Record(board => board.Write(new byte[1000], 0x05, timeoutMilliseconds: Patience));
        var changed = new byte[1000];
        changed[700] = 0xAB;

        var failure = Assert.Throws<UsbException>(() => replay.Write(changed, 0x05, timeoutMilliseconds: Patience));
        Assert.Matches("at byte 700. Expected: ... 00 .* Actual: ... (00 ){16}AB", failure.Message);
    }

    [Fact]
    public void A_reply_waits_for_its_request()
    {
        var replay = Record(board => board.Invoke([7], timeoutMilliseconds: Patience));

        Assert.Equal("Timeout ", Outcome(() => replay.Read(0x81, timeoutMilliseconds: 20)));
        replay.Write([7], timeoutMilliseconds: Patience);
        Assert.Equal([7], replay.Read(0x81, timeoutMilliseconds: Patience).Data);
    }

    [Fact]
    public void A_read_that_overlapped_a_request_does_not_wait_for_it()
    {
        var replay = rack.Replay(new CaptureBuilder(Container.Pcap, 220).Build(
            [new(1, false, 3, 0x02, [1]), new(2, true, 1, 0x81, [2]), new(1, true, 3, 0x02, []), new(2, true, 1, 0x81, [3])]));

        Assert.Equal([2], replay.Read(timeoutMilliseconds: Patience).Data);
        Assert.Equal("Timeout ", Outcome(() => replay.Read(timeoutMilliseconds: 20)));
        Assert.Equal([3], replay.Invoke([1], timeoutMilliseconds: Patience).Data);
    }

    [Fact]
    public void An_echo_that_overlapped_a_write_to_a_serial_driver_waits_for_it()
    {
        Event[] events = [new(1, false, 3, 0x02, [1]), new(2, true, 3, 0x82, [1]), new(1, true, 3, 0x02, [])];
        var ofDriver = events.Select(one => one with { Flags = Usbmon.SerialDriverFlag });
        var replay = rack.Replay(new CaptureBuilder(Container.Pcap, 220).Build(ofDriver));

        Assert.Equal("Timeout ", Outcome(() => replay.Read(timeoutMilliseconds: 20)));
        Assert.Equal([1], replay.Invoke([1], timeoutMilliseconds: Patience).Data);
    }

    [Fact]
    public void An_answer_for_the_other_speed_does_not_leave_a_replay_without_a_configuration()
    {
        byte[] otherSpeed = [9, 7, 18, 0, 1, 1, 0, 0x80, 50, 9, 4, 0, 0, 0, 0xFF, 0, 0, 0];
        var replay = rack.Replay(new CaptureBuilder(Container.Pcap, 220).Build(
            [new(1, false, 2, 0x80, [], [0x80, 6, 0, 2, 0, 0, 18, 0]), new(1, true, 2, 0x80, otherSpeed), new(2, true, 1, 0x81, [3])]));

        Assert.Equal([3], replay.Read(timeoutMilliseconds: Patience).Data);
    }

    [Fact]
    public void An_unplug_is_replayed_after_the_reports_before_it()
    {
        static List<string> Run(UsbDevice device)
        {
            device.Control(new(0x40, 0xF1, 3, 0, 0), null, Patience);
            return [.. Enumerable.Range(0, 4).Select(_ => Outcome(() => device.Read(0x84, timeoutMilliseconds: Patience)))];
        }

        List<string> recorded = null;
        var replay = Record(board => recorded = Run(board));

        Assert.StartsWith("DeviceGone", recorded[^1]);
        Assert.Equal(recorded, Run(replay));
    }

    private static string Outcome(Func<Transfer> transfer)
    {
        try
        {
            return $"Success {Hex.Format(transfer().Data)}";
        }
        catch (UsbException failure)
        {
            return failure.Error == UsbError.InvalidData
                ? failure.Message
                : $"{failure.Error} {Hex.Format((failure.Target as Transfer)?.Data ?? [])}";
        }
    }

    private static IEnumerable<string> Session(UsbDevice device, int seed)
    {
        var random = new Random(seed);
        for (var step = 0; step < 40; step++)
        {
            var data = new byte[random.Next(1, 64)];
            random.NextBytes(data);
            yield return random.Next(8) switch
            {
                0 => Outcome(() => device.Invoke(data, timeoutMilliseconds: Patience)),
                1 => Outcome(() => device.Invoke([.. data, .. new byte[640]], 0x02, length: 4096, timeoutMilliseconds: Patience)),
                2 => string.Join(", ", device.ReadMany(data.Length, 0x84, timeoutMilliseconds: Patience)
                    .Select(report => Hex.Format(report.Data))),
                3 => Outcome(() => device.Read(0x85, data.Length * 100, Patience)),
                4 => Outcome(() => device.Write(data, 0x05, timeoutMilliseconds: Patience)),
                5 => Outcome(() => device.Control(new(0xC0, data[0], 0, 0, 8), null, Patience)),
                6 => Outcome(() => device.Read(0x81, timeoutMilliseconds: 2)),
                _ => Stall(device),
            };
        }
    }

    private static string Stall(UsbDevice device)
    {
        device.Control(new(0x40, 0xF0, 0x82, 0, 0), null, Patience);
        var outcome = Outcome(() => device.ReadMany(10, 0x82, timeoutMilliseconds: Patience).Last())
            + Outcome(() => device.Read(0x82, timeoutMilliseconds: Patience));
        device.ResetPipe(0x82);
        return outcome;
    }

    private UsbDevice Record(Action<UsbDevice> session)
    {
        var (board, file) = (rack.Board(), new MemoryStream());
        using (VirtualRack.Trace(file, [board]))
        {
            session(board);
        }

        return rack.Replay(file.ToArray());
    }
}
