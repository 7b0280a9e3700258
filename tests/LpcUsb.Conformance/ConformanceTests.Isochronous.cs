using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Writing;
using static LpcUsb.Conformance.StreamingBoard;

namespace LpcUsb.Conformance;

public abstract partial class ConformanceTests
{
    /// <summary>How a bus passes on the board's packets from this number on.</summary>
    internal static IEnumerable<string> Sent(int first, int count) => Enumerable.Range(first, count).Select(Packet).Select(packet =>
        $"{(packet.Length > PacketSize ? TransferStatus.Overflow : TransferStatus.Success)} "
        + $"{Text.Hex.Format([.. packet.Take(PacketSize)])}");

    internal static List<string> Seen(IEnumerable<Transfer> packets) => [.. packets.Select(packet => $"{packet.Status} {packet.Hex}")];

    [Theory]
    [InlineData(true, 301)]
    [InlineData(false, 5003)]
    public void An_isochronous_read_gives_each_interval_with_its_own_length_and_status(bool isPaced, int count)
    {
        BeginStreaming(isPaced);
        var packets = Board.ReadMany(count, In, timeoutMilliseconds: Patience).ToList();

        Assert.Equal(Sent(0, count), Seen(packets));
        Assert.Equal(Enumerable.Range(0, count).Select(number => packets[0].Sequence + number),
            packets.Select(packet => packet.Sequence));
        Assert.Equal(packets.Select(packet => packet.Timestamp).OrderBy(time => time), packets.Select(packet => packet.Timestamp));
        var pipe = Board.GetPipe(In);
        Assert.Equal((count, count / 50, 0, 0), (pipe.Packets, pipe.PacketErrors, pipe.Errors, pipe.KeptBytes));
        Assert.Equal((count + 7) / 8, pipe.Transfers);
        Assert.Equal(Bench.BytesMoved.In, pipe.Bytes);
    }

    [Fact]
    public void Packets_read_ahead_of_an_early_end_come_first_in_the_next_read()
    {
        BeginStreaming(isPaced: false);
        var first = Board.ReadMany(100_000, In, timeoutMilliseconds: Patience).Take(3).ToList();
        var urb = Submitted(UrbRequest.ForRead(In).InPackets(2, null));

        Assert.Equal(Sent(0, 105), Seen([.. first, .. urb.Packets, .. Board.ReadMany(100, In, timeoutMilliseconds: Patience)]));
    }

    [Theory]
    [InlineData(true, null, 300 * 64)]
    [InlineData(false, null, 300_001)]
    [InlineData(false, 45, 100_000)]
    public void An_isochronous_write_is_cut_into_packets(bool isPaced, int? packetLength, int length)
    {
        BeginStreaming(isPaced);
        var (data, size) = (Noise(length), packetLength ?? PacketSize);
        using var writer = new PipeWriter(OpenStream(), Patience, new(), packetLength);
        writer.Write(data, terminate: false);

        Assert.Equal(data, writer.Flush().Data);
        AssertTook([.. Enumerable.Range(0, (length + size - 1) / size).Select(index => data.Slice(index * size, size))]);
    }

    [Fact]
    public void Short_writes_keep_their_own_packets_and_share_URBs()
    {
        BeginStreaming(isPaced: true);
        var messages = Enumerable.Range(0, 200).Select(number => Noise(number % 65, number)).ToList();
        using var writer = new PipeWriter(OpenStream(), Patience, new());
        messages.ForEach(message => writer.Write(message, terminate: false));
        writer.Flush();

        AssertTook(messages);
        Assert.InRange(Board.GetPipe(Out).Transfers, 25, 100);
    }

    [Fact]
    public void A_writer_that_lets_the_queue_run_empty_is_warned_and_loses_nothing()
    {
        BeginStreaming(isPaced: true);
        var warnings = new List<string>();
        using var writer = new PipeWriter(OpenStream(), Patience, new(CancellationToken.None, warnings.Add));
        writer.Write([1], terminate: false);
        Eventually(() => Board.GetPipe(Out).Packets == 1 && !OpenStream().IsInUse);
        Assert.Equal(0, Board.GetPipe(Out).Underruns);

        writer.Write([2], terminate: false);
        writer.Flush();

        Assert.Equal(1, Board.GetPipe(Out).Underruns);
        Assert.Contains("underrun", Assert.Single(warnings));
        AssertTook([[1], [2]]);
    }

    [Fact]
    public async Task Isochronous_URBs_carry_many_packets_and_complete_in_order()
    {
        BeginStreaming(isPaced: false);
        int[] counts = [1, 128, 3, 50];
        var reads = await Task.WhenAll(counts.Select(count => UrbRequest.ForRead(In, count * PacketSize).SubmitAsync(Board)).ToList());
        var write = await UrbRequest.ForWrite(Out, Noise(250)).InPackets(null, 20).SubmitAsync(Board);

        Assert.All([.. reads, write],
            urb => Assert.Equal((TransferStatus.Success, UrbFunction.IsochronousTransfer), (urb.Status, urb.Function)));
        Assert.Equal(counts, reads.Select(urb => urb.Packets.Count));
        Assert.Equal([0, 2, 0, 1], reads.Select(urb => urb.PacketErrors));
        Assert.Equal(Sent(0, 182), Seen(reads.SelectMany(urb => urb.Packets)));
        Assert.Equal(reads[1].Packets.SelectMany(packet => packet.Data), reads[1].Data);
        Assert.Equal([.. Enumerable.Repeat(20L, 12), 10], write.Packets.Select(packet => packet.Length));
        Assert.Equal(Noise(250), write.Data);
        AssertTook([.. write.Packets.Select(packet => packet.Data)]);
    }

    [Fact]
    public async Task Cancelled_isochronous_URBs_keep_the_packets_that_had_moved_and_invent_none()
    {
        BeginStreaming(isPaced: true);
        var urbs = Enumerable.Range(0, 200).Select(_ => UrbRequest.ForRead(In).InPackets(128, null)).ToList();
        var ends = urbs.Select(urb => urb.SubmitAsync(Board)).ToList();
        Eventually(() => Bench.BytesMoved.In > 0);
        Enumerable.Reverse(urbs).ToList().ForEach(urb => urb.Cancel());
        await Task.WhenAll(ends);

        Assert.Equal((TransferStatus.Cancelled, 0), (urbs[199].Status, urbs[199].Packets.Count));
        Assert.Equal(Bench.BytesMoved.In, urbs.Sum(urb => urb.Length));
        Assert.All(urbs.Where(urb => urb.Length > 0), urb =>
        {
            var first = urb.Packets[0].Length > 0 ? NumberOf(urb.Packets[0]) : NumberOf(urb.Packets[1]) - 1;
            Assert.Equal(Sent(first, urb.Packets.Count), Seen(urb.Packets));
        });
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_unplug_or_a_close_ends_isochronous_streams_after_the_packets_that_had_moved(bool unplugs)
    {
        BeginStreaming(isPaced: true);
        var packets = new List<Transfer>();
        var writing =
            Task.Run(() => Fails(UsbError.DeviceGone, () => Board.Write(new byte[16 << 20], Out, timeoutMilliseconds: Patience)));
        var reading = Task.Run(() => Fails(UsbError.DeviceGone, () =>
        {
            foreach (var packet in Board.ReadMany(long.MaxValue, In, timeoutMilliseconds: Patience))
            {
                packets.Add(packet);
            }
        }));
        Eventually(() => Bench.BytesMoved is ( > 2000, > 2000));
        (unplugs ? Bench.Unplug : (Action)Board.Close)();
        await reading;

        Assert.Equal(Bench.BytesMoved, (packets.Sum(packet => packet.Length), ((Transfer)(await writing).Target).Length));
        Assert.Equal(Sent(0, packets.Count), Seen(packets));
        Bench.Replug();
    }

    [Fact]
    public void An_endpoint_of_another_setting_and_a_lack_of_bandwidth_say_what_to_do()
    {
        IsStreaming = true;
        Assert.Contains(
            $"'Set-LpcConfiguration -Interface 1 -AlternateSetting 1 -Device {Board.Id}'",
                Fails(UsbError.InvalidEndpoint, () => Read(In)).Message);

        Board.SelectInterface(Interface, 1);
        Bench.FillBus();
        Assert.Contains("bandwidth", Fails(Bench.LackOfBandwidth, () => Board.SelectInterface(Interface, 2)).Message);
        Assert.Equal(Sent(0, 1), Seen([Read(In)]));
    }

    [Fact]
    public void Isochronous_URBs_racing_cancel_close_and_unplug_each_complete_once_with_every_byte_accounted_for()
    {
        BeginStreaming(isPaced: true);
        var stress = new UrbStress(Bench, seed: 15) { IsStreaming = true };
        stress.Run(urbs: 6000);

        Assert.Equal(0, stress.NotCompletedExactlyOnce);
        Assert.Equal(Bench.BytesMoved, stress.BytesReported);
        Assert.Superset(
            new HashSet<TransferStatus> { TransferStatus.Success, TransferStatus.Cancelled, TransferStatus.DeviceGone },
            new HashSet<TransferStatus>(stress.IsochronousStatusesSeen));
    }

    private void BeginStreaming(bool isPaced)
    {
        IsStreaming = true;
        if (!isPaced)
        {
            RunAtOnce();
        }

        Board.SelectInterface(Interface, 1);
    }

    private OutPipe OpenStream() => Board.OpenOutPipe(Out, new());

    private UrbRequest Submitted(UrbRequest urb) => urb.SubmitAsync(Board).GetAwaiter().GetResult();

    private void AssertTook(List<byte[]> packets) => Assert.Equal(DigestOf(packets), Board.Control(AskDigest, null, Patience).Data);
}
