using LpcUsb.Devices.Replies;

namespace LpcUsb.Conformance;

public abstract partial class ConformanceTests
{
    [Fact]
    public void A_mebibyte_goes_through_the_loopback_in_stages()
    {
        var data = Noise(1 << 20);
        Board.GetPipe(LoopOut).MaximumTransferSize = 4096;
        Board.GetPipe(LoopIn).MaximumTransferSize = 8192;

        Assert.Equal(data, Board.Invoke(data, LoopOut, LoopIn, data.Length, Patience).Data);
        Assert.Equal((256, 128), (Board.GetPipe(LoopOut).Transfers, Board.GetPipe(LoopIn).Transfers));
    }

    [Fact]
    public void A_short_packet_ends_a_staged_read_and_the_next_message_is_not_lost()
    {
        Board.GetPipe(LoopIn).MaximumTransferSize = 128;
        Write(LoopOut, Noise(700));
        Write(LoopOut, Noise(300, seed: 2));

        Assert.Equal(Noise(700), Read(LoopIn, 4096).Data);
        Assert.Equal(Noise(300, seed: 2), Read(LoopIn, 4096).Data);
    }

    [Fact]
    public void The_surplus_of_a_rounded_read_is_kept_for_the_next()
    {
        Write(LoopOut, Noise(256));
        var parts = new[] { Read(LoopIn, 100), Read(LoopIn, 100), Read(LoopIn, 6), Read(LoopIn) };

        Assert.Equal([100, 100, 6, 50], parts.Select(part => part.Length));
        Assert.Equal(Noise(256), parts.SelectMany(part => part.Data));
    }

    [Fact]
    public void A_read_of_one_packet_does_not_join_two_reports()
    {
        Assert.Equal(10, Read(Samples, 10).Length);
        Assert.Equal(54, Read(Samples, 64).Length);
        Assert.Equal(64, Read(Samples, 64).Length);
    }

    [Fact]
    public void Zero_length_packets_are_sent_and_seen()
    {
        Write(LoopOut, []);
        Write(LoopOut, Noise(64), zeroLengthPacket: true);
        Write(LoopOut, Noise(10), zeroLengthPacket: true);
        Write(LoopOut, Noise(128), zeroLengthPacket: true);

        Assert.Equal([0, 64, 0, 10], Board.ReadMany(4, LoopIn, null, Patience).Select(transfer => transfer.Length));
        Assert.Equal(128, Read(LoopIn, 1024).Length);
        Fails(UsbError.Timeout, () => Board.Read(LoopIn, null, Brief));
    }

    [Fact]
    public void An_exchange_passes_over_the_packet_that_ended_the_last_reply()
    {
        for (var seed = 0; seed < 3; seed++)
        {
            var exchange = new Exchange(new(Board), LoopOut, LoopIn, null, Patience);
            Assert.Equal(Noise(64, seed), exchange.Run(Noise(64, seed), terminate: true, new()).Data);
        }

        Assert.Empty(Read(LoopIn).Data);
        Assert.Equal(64, Board.Invoke(Noise(64), LoopOut, timeoutMilliseconds: Patience).Length);
        Assert.Empty(Board.Invoke([], LoopOut, timeoutMilliseconds: Patience).Data);
    }

    [Fact]
    public virtual void A_read_that_times_out_keeps_its_partial_data()
    {
        RunAtOnce();
        Write(LoopOut, Noise(128));
        var partial = FailsWithTransfer(UsbError.Timeout, () => Board.Read(LoopIn, 1024, 3 * Brief));

        Assert.Equal((TransferStatus.Timeout, UsbdStatus.Timeout), (partial.Status, partial.UsbdStatus));
        Assert.Equal(Noise(128), partial.Data);
        Assert.Equal(1, Board.GetPipe(LoopIn).Timeouts);
    }

    [Fact]
    public virtual void A_write_that_times_out_says_how_much_went_out()
    {
        RunAtOnce();
        Board.GetPipe(LoopOut).MaximumTransferSize = 3072;
        var failure = Fails(UsbError.Timeout, () => Board.Write(Noise(20_000), LoopOut, timeoutMilliseconds: 3 * Brief));

        Assert.Contains("4096 of 20000 bytes went out", failure.Message);
        Assert.Equal(((Transfer)failure.Target).Data, Read(LoopIn, 4096).Data);
        Fails(UsbError.Timeout, () => Board.Read(LoopIn, null, Brief));
    }

    [Theory]
    [InlineData(EchoIn)]
    [InlineData(EchoOut)]
    public void A_halted_pipe_stalls_until_it_is_reset(byte endpoint)
    {
        Halt(endpoint);
        Action use = endpoint == EchoIn ? () => _ = Board.ReadMany(50, EchoIn, null, Patience).ToList() : () => Write(EchoOut, [1]);
        Assert.Contains("Reset-LpcPipe", Fails(UsbError.Stall, use).Message);
        Fails(UsbError.Stall, use);

        Board.ResetPipe(endpoint);
        AssertEchoes();
    }

    [Fact]
    public void Resetting_a_pipe_drops_kept_data()
    {
        Write(LoopOut, Noise(64));
        Read(LoopIn, 10);
        Assert.Equal(54, Board.GetPipe(LoopIn).KeptBytes);

        Board.ResetPipe(LoopIn);
        Fails(UsbError.Timeout, () => Board.Read(LoopIn, null, Brief));
    }
}
