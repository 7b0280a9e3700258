using LpcUsb.Devices;
using LpcUsb.Urbs;
using static LpcUsb.Tests.Core.ManualBus;

namespace LpcUsb.Tests.Core;

public sealed class WritePathTests : ManualBusTest
{
    [Fact]
    public void A_long_write_has_its_stages_on_the_bus_together()
    {
        var (write, stages) = BeginThreeStages(Patience);
        Assert.Equal([(0, 64), (64, 64), (128, 10)], stages.Select(stage => (stage.Offset, stage.Length)));
        stages.ForEach(Bus.Accept);
        Assert.Equal(138, End(write).Length);
    }

    [Fact]
    public void A_zero_length_packet_is_a_URB_of_its_own()
    {
        var write = Begin(() => Board.Write(Packet(1), BulkOut, zeroLengthPacket: true, Patience));
        var urbs = Bus.AwaitPending(BulkOut, 2);
        Assert.Equal([64, 0], urbs.Select(urb => urb.Length));
        urbs.ForEach(Bus.Accept);
        Assert.Equal(64, End(write).Length);
    }

    [Fact]
    public void A_stall_takes_back_the_later_stages_and_says_what_went_out()
    {
        var (write, stages) = BeginThreeStages(Patience);
        Bus.Accept(stages[0]);
        Bus.Complete(stages[1], UsbdStatus.Stall);
        Bus.GiveBack(1);
        Assert.Contains("64 of 138 bytes went out", Fails(UsbError.Stall, write).Message);
    }

    [Fact]
    public void A_timeout_cancels_newest_first_so_that_what_went_out_has_no_gap()
    {
        var (write, stages) = BeginThreeStages(timeoutMilliseconds: 1);
        Assert.Equal(Enumerable.Reverse(stages), Bus.AwaitCancelled(3));
        Bus.Accept(stages[0]);
        Bus.GiveBack(2);
        Assert.Equal(64, Assert.IsType<Transfer>(Fails(UsbError.Timeout, write).Target).Length);
    }

    [Fact]
    public void A_cancelled_write_takes_its_stages_back()
    {
        var (write, _) = BeginThreeStages(Patience);
        Stop.Cancel();
        Bus.GiveBack(3);
        IsCancelled(write);
    }

    [Fact]
    public void An_exchange_posts_its_read_before_its_request()
    {
        var exchange = Begin(() => Board.Invoke([1, 2], BulkOut, BulkIn, null, Patience));
        Bus.Accept(Bus.Next(BulkOut));
        Bus.Give(Bus.Next(BulkIn), [3]);

        Assert.Equal([3], End(exchange).Data);
        Assert.Equal(["81 64", "01 2"], Bus.Log.TakeLast(2));
    }

    [Theory]
    [InlineData(UsbdStatus.Stall, 0, true, "0 of 100 bytes went out. The request did not go out.")]
    [InlineData(UsbdStatus.Stall, 64, true, "64 of 100 bytes went out. The request went out only in part.")]
    [InlineData(UsbdStatus.Timeout, 0, true, "The request did not go out.")]
    [InlineData(UsbdStatus.Timeout, 0, false, "The request may have reached the device")]
    [InlineData(UsbdStatus.Success, 0, true, "The request may have reached the device")]
    [InlineData(UsbdStatus.DeviceGone, 0, true, "The request may have reached the device")]
    public void An_exchange_claims_only_what_is_known_of_its_request(UsbdStatus status, int length, bool countsCancelled, string claim)
    {
        Bus = new(new() { CountsCancelledBytes = countsCancelled });
        var exchange = Begin(() => Board.Invoke(new byte[100], BulkOut, BulkIn, null, Patience));
        Bus.Complete(Bus.Next(BulkOut), status, length);
        Bus.GiveBack(1);

        var message = Assert.Throws<UsbException>(() => End(exchange)).Message;
        Assert.Contains(claim, message);
        Assert.Equal(claim.Contains("may have"), message.Contains("0 of 100 bytes are known to have gone out"));
    }

    [Fact]
    public void A_stalled_request_is_not_said_to_be_unsupported()
    {
        var request = Begin(() => Board.Control(0x40, 1, 0, 0, null, Patience));
        Bus.Complete(Bus.Next(0), UsbdStatus.Stall);

        var message = Fails(UsbError.Stall, request).Message;
        Assert.Contains("in its present state", message);
        Assert.DoesNotContain("no reset", message);
    }

    private (Task<Transfer> Write, List<Urb> Stages) BeginThreeStages(int timeoutMilliseconds)
    {
        Board.GetPipe(BulkOut).MaximumTransferSize = PacketSize;
        var write = Begin(() => Board.Write(new byte[138], BulkOut, false, timeoutMilliseconds, Stop.Token));
        return (write, Bus.AwaitPending(BulkOut, 3));
    }
}
