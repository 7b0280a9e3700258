using LpcUsb.Devices.Pipes;

namespace LpcUsb.Conformance;

public abstract partial class ConformanceTests
{
    [Fact]
    public void A_count_takes_exactly_that_many_from_the_device()
    {
        RunAtOnce();
        Assert.Equal(Enumerable.Range(0, 5000), Board.ReadMany(5000, Source, null, Patience).Select(NumberOf));
        Assert.Equal(5000 * 64, Bench.BytesMoved.In);
    }

    [Fact]
    public void Reports_keep_coming_while_the_consumer_is_away()
    {
        using var reports = Board.ReadMany(600, Samples, null, Patience).GetEnumerator();
        reports.MoveNext();
        Eventually(() => Board.GetPipe(Samples).Transfers == 600);

        var numbers = new List<int> { NumberOf(reports.Current) };
        while (reports.MoveNext())
        {
            numbers.Add(NumberOf(reports.Current));
        }

        Assert.Equal(600, numbers.Count);
        Assert.Equal(numbers.OrderBy(number => number).Distinct(), numbers);
    }

    [Fact]
    public virtual void A_stream_stopped_and_restarted_a_thousand_times_loses_nothing()
    {
        // Paced, each stop cancels URBs that are pending; the loopback is fed just ahead, so that kept data never covers a whole stream.
        Board.GetPipe(LoopIn).QueueDepth = 8;
        for (var round = 0; round < 1000; round++)
        {
            Write(LoopOut, BitConverter.GetBytes(round));
            Assert.Equal(round, NumberOf(Board.ReadMany(long.MaxValue, LoopIn, null, Patience).First()));
        }

        var numbers = Enumerable.Range(0, 100)
            .SelectMany(_ => Board.ReadMany(long.MaxValue, Source, null, Patience).Take(7).Select(NumberOf));
        Assert.Equal(Enumerable.Range(0, 700), numbers);
    }

    [Fact]
    public void A_full_buffer_stops_polling_and_loses_nothing()
    {
        RunAtOnce();
        var pipe = Board.GetPipe(Source);
        pipe.BufferSize = PipePolicy.SmallestBuffer;
        var expected = 0;
        foreach (var transfer in Board.ReadMany(30_000, Source, null, Patience))
        {
            if (expected == 0)
            {
                Eventually(() => Audit.Pending == 0);
                Assert.InRange(pipe.KeptBytes, 1, PipePolicy.SmallestBuffer);
            }

            Assert.Equal(expected++, NumberOf(transfer));
        }

        Assert.Equal(30_000, expected);
    }

    [Fact]
    public void One_read_may_be_larger_than_the_buffer()
    {
        RunAtOnce();
        Board.GetPipe(Source).BufferSize = PipePolicy.SmallestBuffer;
        Assert.Equal([0, 1 << 14, 2 << 14], Board.ReadMany(3, Source, 1 << 20, Patience).Select(NumberOf));
    }

    [Fact]
    public void Any_mix_of_read_lengths_returns_the_messages_whole_and_in_order()
    {
        RunAtOnce();
        var random = new Random(7);
        for (var round = 0; round < 150; round++)
        {
            Board.GetPipe(LoopIn).MaximumTransferSize = random.Next(1, 600);
            var messages = Enumerable.Range(0, 4).Select(_ => Noise((64 * random.Next(12)) + random.Next(1, 64), random.Next())).ToList();
            messages.ForEach(message => Write(LoopOut, message));
            var length = random.Next(2) == 0 ? 64 * random.Next(1, 9) : random.Next(1, 700);
            IEnumerable<byte[]> ReadsOf(byte[] message) =>
                Enumerable.Range(0, (message.Length + length - 1) / length).Select(i => message.Skip(i * length).Take(length).ToArray());
            var expected = messages.SelectMany(ReadsOf).ToList();

            var actual = new List<byte[]>();
            while (actual.Count < expected.Count)
            {
                var count = random.Next(1, expected.Count - actual.Count + 1);
                actual.AddRange(Board.ReadMany(count, LoopIn, length, Patience).Select(transfer => transfer.Data));
            }

            Assert.Equal(expected, actual);
        }
    }

    [Fact]
    public void Cancelling_a_read_keeps_what_had_arrived_of_it()
    {
        RunAtOnce();
        Board.GetPipe(LoopIn).MaximumTransferSize = 128;
        Write(LoopOut, Noise(128));
        using var stop = new CancellationTokenSource(Brief);
        Assert.ThrowsAny<OperationCanceledException>(() => Board.Read(LoopIn, 1024, 0, stop.Token));

        Assert.Equal(Noise(128), Read(LoopIn, 128).Data);
    }
}
