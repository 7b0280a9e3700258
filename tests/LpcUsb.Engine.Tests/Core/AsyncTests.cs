using LpcUsb.Devices;
using LpcUsb.Urbs;
using static LpcUsb.Tests.Core.ManualBus;

namespace LpcUsb.Tests.Core;

public sealed class AsyncTests : ManualBusTest
{
    [Fact]
    public void Reads_and_writes_are_pending_together_with_no_thread_waiting()
    {
        Task<Transfer>[] tasks =
            [Board.ReadAsync(BulkIn, null, 0), Board.ReadAsync(BulkIn, null, 0), Board.WriteAsync([7], BulkOut, false, 0)];
        var urbs = Bus.Pending;
        Bus.Accept(urbs[2]);
        Bus.Give(urbs[0], [1]);
        Bus.Give(urbs[1], [2]);
        Assert.Equal(["01", "02", "07"], tasks.Select(task => End(task).Hex));
    }

    [Fact]
    public void A_failure_is_thrown_with_the_bytes_that_had_arrived()
    {
        var read = Board.ReadAsync(BulkIn, 128, 0);
        Bus.Give(Bus.Next(BulkIn), Packet(1), UsbdStatus.Stall);
        Assert.Equal(Packet(1), Assert.IsType<Transfer>(Fails(UsbError.Stall, read).Target).Data);
    }

    [Fact]
    public void A_cancelled_read_leaves_its_bytes_to_the_next()
    {
        var read = Board.ReadAsync(BulkIn, 128, 0, Stop.Token);
        Stop.Cancel();
        Bus.Give(Bus.AwaitCancelled(1)[0], Packet(1), UsbdStatus.Cancelled);
        IsCancelled(read);
        Assert.Equal(Packet(1), Board.Read(BulkIn).Data);
    }

    [Fact]
    public void A_stream_of_reads_goes_on_in_another_thread()
    {
        using var reads = Board.ReadMany(2, Reports, null, 0).GetEnumerator();
        foreach (byte value in new[] { 1, 2 })
        {
            Thread reading = null;
            var step = Begin(() =>
            {
                Volatile.Write(ref reading, Thread.CurrentThread);
                return reads.MoveNext();
            });

            // Only a thread that already sleeps can miss its wake-up.
            Assert.True(SpinWait.SpinUntil(
                () => Volatile.Read(ref reading)?.ThreadState.HasFlag(ThreadState.WaitSleepJoin) is true, Patience));
            Bus.Give(Bus.Next(Reports), [value]);
            Assert.True(End(step));
            Assert.Equal([value], reads.Current.Data);
        }
    }

    [Fact]
    public void A_caller_in_CSharp_gets_the_warnings_of_the_cmdlets()
    {
        var warnings = new List<string>();
        Board.Warning += (_, warning) => warnings.Add(warning);
        var first = Begin(() => Board.Read(BulkIn, 1, Patience));
        Bus.Give(Bus.Next(BulkIn), [1, 2]);
        End(first);

        var exchange = Begin(() => Board.Invoke([3], BulkOut, BulkIn, null, Patience));
        Bus.Accept(Bus.Next(BulkOut));
        Assert.Equal("02", End(exchange).Hex);
        Assert.Contains("left over from earlier", Assert.Single(warnings));
    }
}
