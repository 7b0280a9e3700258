using LpcUsb.Devices;
using LpcUsb.Urbs;
using static LpcUsb.Tests.Core.ManualBus;

namespace LpcUsb.Tests.Core;

public sealed class ReadPathTests : ManualBusTest
{
    [Fact]
    public void A_read_asks_for_whole_packets_and_keeps_the_surplus()
    {
        var read = Begin(() => Board.Read(BulkIn, 2, Patience));
        var urb = Bus.Next(BulkIn);
        Assert.Equal(PacketSize, urb.Length);
        Bus.Give(urb, [1, 2, 3]);

        Assert.Equal([1, 2], End(read).Data);
        Assert.Equal(1, Board.GetPipe(BulkIn).KeptBytes);
        Assert.Equal([3], Board.Read(BulkIn).Data);
    }

    [Fact]
    public void A_long_read_goes_in_stages_and_ends_at_a_short_packet()
    {
        Board.GetPipe(BulkIn).MaximumTransferSize = PacketSize;
        var read = Begin(() => Board.Read(BulkIn, 3 * PacketSize, Patience));
        Bus.Give(Bus.Next(BulkIn), Packet(1));
        Bus.Give(Bus.AwaitPending(BulkIn, 2)[0], [2]);
        Bus.GiveBack(1);

        Assert.Equal([.. Packet(1), 2], End(read).Data);
    }

    [Fact]
    public void A_stream_posts_no_more_than_was_asked_for_and_keeps_the_order_of_submission()
    {
        var stream = Begin(() => Board.ReadMany(3, Reports, null, Patience).ToList());
        var urbs = Bus.AwaitPending(Reports, 3);
        Bus.Give(urbs[2], [3]);
        Bus.Give(urbs[0], [1]);
        Bus.Give(urbs[1], [2]);

        Assert.Equal([(1, 0L), (2, 1L), (3, 2L)], End(stream).Select(read => ((int)read.Data[0], read.Sequence)));
        Assert.Equal(3, Bus.Log.Count(line => line == "82 64"));
    }

    [Fact]
    public void A_stream_refills_its_queue_from_each_completion()
    {
        Board.GetPipe(Reports).QueueDepth = 2;
        var stream = Begin(() => Board.ReadMany(4, Reports, null, Patience).ToList());
        Bus.AwaitPending(Reports, 2);
        foreach (var (value, left) in new[] { (1, 2), (2, 2), (3, 1), (4, 0) })
        {
            Bus.Give(Bus.Next(Reports), [(byte)value]);
            Assert.Equal(left, Bus.AwaitPending(Reports, left).Count);
        }

        Assert.Equal([1, 2, 3, 4], End(stream).Select(read => read.Data[0]));
    }

    [Fact]
    public void A_stall_comes_after_the_reads_before_it_and_only_once()
    {
        var seen = new List<byte>();
        var stream = Begin(() => seen.AddRange(Board.ReadMany(3, Reports, null, Patience).Select(read => read.Data[0])));
        var urbs = Bus.AwaitPending(Reports, 3);
        Bus.Give(urbs[0], [1]);
        Bus.Complete(urbs[1], UsbdStatus.Stall);
        Bus.Complete(urbs[2], UsbdStatus.Stall);

        Fails(UsbError.Stall, stream);
        Assert.Equal([1], seen);
        var next = Begin(() => Board.Read(Reports, null, Patience));
        Bus.Give(Bus.Next(Reports), [2]);
        Assert.Equal([2], End(next).Data);
    }

    [Fact]
    public void A_timeout_gives_the_bytes_that_the_cancelled_URB_had()
    {
        var read = Begin(() => Board.Read(BulkIn, 2 * PacketSize, timeoutMilliseconds: 1));
        Bus.Give(Bus.AwaitCancelled(1)[0], Packet(7), UsbdStatus.Cancelled);

        Assert.Equal(Packet(7), Assert.IsType<Transfer>(Fails(UsbError.Timeout, read).Target).Data);
        Assert.Equal(1, Board.GetPipe(BulkIn).Timeouts);
    }

    [Fact]
    public void Data_that_wins_the_race_with_a_timeout_is_no_failure()
    {
        var read = Begin(() => Board.Read(BulkIn, null, timeoutMilliseconds: 1));
        Bus.Give(Bus.AwaitCancelled(1)[0], [5]);
        Assert.Equal([5], End(read).Data);
    }

    [Fact]
    public void A_cancel_goes_newest_first_and_keeps_what_still_arrives()
    {
        var stream = Begin(() => Board.ReadMany(3, Reports, null, Patience, Stop.Token).ToList());
        var urbs = Bus.AwaitPending(Reports, 3);
        Stop.Cancel();

        Assert.Equal(Enumerable.Reverse(urbs), Bus.AwaitCancelled(3));
        Bus.Give(urbs[0], [9]);
        Bus.GiveBack(2);
        IsCancelled(stream);
        Assert.Equal([9], Board.Read(Reports).Data);
    }

    [Fact]
    public void A_second_reader_is_refused_while_the_first_has_the_pipe()
    {
        var first = Begin(() => Board.Read(BulkIn, null, Patience));
        var urb = Bus.Next(BulkIn);

        Assert.Contains("another thread", Fails(UsbError.Busy, Begin(() => Board.Read(BulkIn, null, 1))).Message);
        Bus.Give(urb, [1]);
        Assert.Equal([1], End(first).Data);
    }

    [Fact]
    public void Submitted_URBs_of_whole_packets_are_on_the_bus_together_and_complete_in_order()
    {
        var requests = Enumerable.Range(0, 2).Select(_ => UrbRequest.ForRead(BulkIn).SubmitAsync(Board)).ToList();
        var urbs = Bus.AwaitPending(BulkIn, 2);
        Bus.Give(urbs[1], [2]);
        Assert.False(requests[1].IsCompleted);
        Bus.Give(urbs[0], [1]);

        Assert.Equal(["01", "02"], requests.Select(request => End(request).Hex));
    }

    [Fact]
    public void A_URB_that_may_leave_a_surplus_holds_back_the_next_which_gets_it()
    {
        var requests = Enumerable.Range(0, 2).Select(_ => UrbRequest.ForRead(BulkIn, 1).SubmitAsync(Board)).ToList();
        Bus.Give(Assert.Single(Bus.Pending), [1, 2]);
        Assert.Equal(["01", "02"], requests.Select(request => End(request).Hex));
    }

    [Fact]
    public void A_URB_that_is_cancelled_from_the_middle_does_not_wait_for_those_before_it()
    {
        var requests = Enumerable.Range(0, 3).Select(_ => UrbRequest.ForRead(BulkIn)).ToList();
        var tasks = requests.ConvertAll(request => request.SubmitAsync(Board));
        var urbs = Bus.AwaitPending(BulkIn, 3);
        requests[1].Cancel();
        Bus.GiveBack(1);
        Assert.Equal(TransferStatus.Cancelled, End(tasks[1]).Status);

        Bus.Give(urbs[0], [1]);
        Bus.Give(urbs[2], [3]);
        Assert.Equal(["01", "", "03"], tasks.Select(task => End(task).Hex));
    }

    [Fact]
    public void A_URB_waits_for_a_reader_and_then_takes_what_that_left()
    {
        var read = Begin(() => Board.Read(BulkIn, 1, Patience));
        var urb = Bus.Next(BulkIn);
        var request = UrbRequest.ForRead(BulkIn).SubmitAsync(Board);
        Assert.Single(Bus.Pending);
        Bus.Give(urb, [1, 2, 3]);

        Assert.Equal(("01", "02 03"), (End(read).Hex, End(request).Hex));
    }
}
