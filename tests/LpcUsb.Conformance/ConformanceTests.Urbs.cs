namespace LpcUsb.Conformance;

public abstract partial class ConformanceTests
{
    [Fact]
    public async Task Posted_reads_complete_in_order()
    {
        var reads = Enumerable.Range(0, 50).Select(_ => UrbRequest.ForRead(Source).SubmitAsync(Board)).ToList();
        Assert.Equal(Enumerable.Range(0, 50), (await Task.WhenAll(reads)).Select(urb => BitConverter.ToInt32(urb.Data, 0)));
    }

    [Fact]
    public async Task Posted_reads_of_odd_lengths_share_kept_data_with_other_reads()
    {
        Write(LoopOut, Noise(640));
        var first = Read(LoopIn, 10).Data;
        int[] lengths = [100, 64, 1, 128, 64];
        var urbs = await Task.WhenAll(lengths.Select(length => UrbRequest.ForRead(LoopIn, length).SubmitAsync(Board)).ToList());

        Assert.Equal(Noise(640), first.Concat(urbs.SelectMany(urb => urb.Data)).Concat(Read(LoopIn, 273).Data));
    }

    [Fact]
    public async Task A_long_posted_read_and_write_go_in_stages()
    {
        RunAtOnce();
        var data = Noise(300_001);
        var read = UrbRequest.ForRead(LoopIn, 400_000).SubmitAsync(Board);
        var write = await UrbRequest.ForWrite(LoopOut, data).SubmitAsync(Board);

        Assert.Equal((TransferStatus.Success, data.Length), (write.Status, write.Length));
        Assert.Equal(data, (await read).Data);
    }

    [Fact]
    public virtual async Task A_URB_that_times_out_keeps_its_data_and_can_be_submitted_again()
    {
        RunAtOnce();
        Write(LoopOut, Noise(64));
        var urb = await UrbRequest.ForRead(LoopIn, 128).SubmitAsync(Board, 3 * Brief);
        Assert.Equal(TransferStatus.Timeout, urb.Status);
        Assert.Equal(Noise(64), urb.Data);

        Write(LoopOut, [7]);
        Assert.Equal([7], (await urb.SubmitAsync(Board)).Data);
    }

    [Fact]
    public async Task Closing_cancels_pending_URBs_and_unplugging_fails_them()
    {
        var closed = UrbRequest.ForRead(EchoIn).SubmitAsync(Board);
        Board.Close();
        Assert.Equal(TransferStatus.Cancelled, (await closed).Status);

        UrbRequest[] blocked = [UrbRequest.ForRead(EchoIn, 10), UrbRequest.ForRead(EchoIn), UrbRequest.ForWrite(LoopOut, Noise(1 << 20))];
        var unplugged = blocked.Select(urb => urb.SubmitAsync(Board)).ToList();
        Bench.Unplug();
        Assert.All(await Task.WhenAll(unplugged), urb => Assert.Equal(TransferStatus.DeviceGone, urb.Status));
    }

    [Fact]
    public virtual void A_hundred_thousand_URBs_racing_every_fault_each_complete_once_with_every_byte_accounted_for()
    {
        RunAtOnce();
        var stress = new UrbStress(Bench, seed: 2478);
        stress.Run(int.TryParse(Environment.GetEnvironmentVariable("LPCUSB_STRESS_URBS"), out var more) ? more : 100_000);

        Assert.Equal(0, stress.NotCompletedExactlyOnce);
        Assert.Equal(Bench.BytesMoved, stress.BytesReported);
        Assert.Equal(
            [TransferStatus.Success, TransferStatus.Timeout, TransferStatus.Cancelled, TransferStatus.Stall, TransferStatus.DeviceGone],
            stress.StatusesSeen.Where(status => status != TransferStatus.Error).OrderBy(status => status));
    }
}
