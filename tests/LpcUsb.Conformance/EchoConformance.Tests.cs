namespace LpcUsb.Conformance;

public abstract partial class EchoConformance
{
    [Fact]
    public async Task Closing_ends_a_blocked_read_and_the_device_opens_again()
    {
        Board.GetPipes();
        var before = Audit.Submitted;
        var read = Task.Run(() => Fails(UsbError.DeviceGone, () => Board.Read(EchoIn, timeoutMilliseconds: 0)));
        Eventually(() => Audit.Submitted > before);
        Board.Close();

        Assert.Contains("closed", (await read).Message);
        AssertEchoes();
    }

    [Fact]
    public void A_replugged_device_works_again()
    {
        AssertEchoes();
        Bench.Unplug();
        Fails(UsbError.DeviceGone, AssertEchoes);
        Fails(UsbError.DeviceGone, AssertEchoes);

        Bench.Replug();
        AssertEchoes();
    }

    [Fact]
    public async Task A_read_is_Busy_behind_pending_URBs_until_a_reset_cancels_them()
    {
        var pending = new[] { 64, 10, 64 }.Select(length => UrbRequest.ForRead(EchoIn, length).SubmitAsync(Board)).ToList();
        Assert.Contains("Stop-LpcUrb", Fails(UsbError.Busy, () => Board.Read(EchoIn, null, Brief)).Message);

        Board.ResetPipe(EchoIn);
        Assert.All(await Task.WhenAll(pending), urb => Assert.Equal(TransferStatus.Cancelled, urb.Status));
        AssertEchoes();
    }

    [Fact]
    public async Task Threads_that_share_a_pipe_each_get_their_own_replies()
    {
        RunAtOnce();
        await Task.WhenAll(Enumerable.Range(0, 4).Select(thread => Task.Run(() =>
        {
            for (var i = 0; i < 250; i++)
            {
                var request = Bench.Report((byte)thread, (byte)i);
                Assert.Equal(request, Board.Invoke(request, timeoutMilliseconds: Patience).Data);
            }
        })));
    }

    [Fact]
    public async Task A_URB_cancelled_from_the_middle_leaves_its_neighbours_in_order()
    {
        var urbs = Enumerable.Range(0, 3).Select(_ => UrbRequest.ForRead(EchoIn)).ToList();
        var tasks = urbs.ConvertAll(urb => urb.SubmitAsync(Board));
        urbs[1].Cancel();
        Assert.Equal(TransferStatus.Cancelled, (await tasks[1]).Status);
        Assert.Equal(TransferStatus.Pending, urbs[0].Status);

        Write(EchoOut, Bench.Report(1));
        Write(EchoOut, Bench.Report(2));
        Assert.Equal([.. Bench.Report(1), .. Bench.Report(2)], (await Task.WhenAll(tasks)).SelectMany(urb => urb.Data));
    }

    [Fact]
    public async Task Reads_that_time_out_take_nothing_from_those_after_them()
    {
        Assert.Equal(0, FailsWithTransfer(UsbError.Timeout, () => Board.Read(EchoIn, null, Brief)).Length);
        var urb = await UrbRequest.ForRead(EchoIn).SubmitAsync(Board, Brief);
        Assert.Equal(TransferStatus.Timeout, urb.Status);
        Write(EchoOut, Bench.Report(7));
        Assert.Equal(Bench.Report(7), (await urb.SubmitAsync(Board)).Data);
    }

    [Fact]
    public async Task An_unplug_fails_pending_reads_and_leaves_the_rest_of_a_report_to_be_read()
    {
        Write(EchoOut, Noise(64));
        Assert.Equal(Noise(64).Take(10), Read(EchoIn, 10).Data);
        Bench.Unplug();
        Fails(UsbError.DeviceGone, () => Write(EchoOut, Noise(64)));
        Assert.Equal(Noise(64).Skip(10), Read(EchoIn).Data);
        Fails(UsbError.DeviceGone, () => Read(EchoIn));

        Bench.Replug();
        var pending = Enumerable.Range(0, 3).Select(_ => UrbRequest.ForRead(EchoIn).SubmitAsync(Board)).ToList();
        Bench.Unplug();
        Assert.All(await Task.WhenAll(pending), urb => Assert.Equal(TransferStatus.DeviceGone, urb.Status));
    }

    [Fact]
    public async Task Reads_that_race_their_cancel_lose_and_repeat_no_report()
    {
        RunAtOnce();
        var random = new Random(2478);
        for (var number = 0; number < 200; number++)
        {
            var report = Bench.Report((byte)number, 0xAA);
            var (urb, write) = (UrbRequest.ForRead(EchoIn), UrbRequest.ForWrite(EchoOut, report));
            var tasks = new[] { urb.SubmitAsync(Board), write.SubmitAsync(Board) };
            Thread.SpinWait(random.Next(20_000));
            urb.Cancel();
            await Task.WhenAll(tasks);
            Assert.Equal(report, urb.Length > 0 ? urb.Data : Read(EchoIn).Data);
        }
    }
}
