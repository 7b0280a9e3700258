using LpcUsb.Devices;
using LpcUsb.Urbs;
using static LpcUsb.Tests.Core.ManualBus;

namespace LpcUsb.Tests.Core;

public sealed class LifecycleTests : ManualBusTest
{
    [Fact]
    public void A_close_frees_the_device_only_when_every_URB_is_back()
    {
        var read = Begin(() => Board.Read(BulkIn, null, Patience));
        var write = Begin(() => Board.Write([1], BulkOut, false, Patience));
        Bus.Next(BulkIn);
        Bus.Next(BulkOut);

        var close = Begin(Board.Close);
        var urbs = Bus.AwaitCancelled(2);
        Bus.Complete(urbs[0], UsbdStatus.Cancelled);
        Assert.DoesNotContain("close", Bus.Log);
        Bus.Complete(urbs[1], UsbdStatus.Cancelled);

        End(close);
        Assert.Equal("close", Bus.Log[^1]);
        Assert.Contains("was closed", Fails(UsbError.DeviceGone, read).Message);
        Fails(UsbError.DeviceGone, write);
    }

    [Fact]
    public void An_unplug_comes_after_the_reports_before_it()
    {
        var seen = new List<byte>();
        var stream = Begin(() => seen.AddRange(Board.ReadMany(3, Reports, null, Patience).Select(read => read.Data[0])));
        Bus.Give(Bus.AwaitPending(Reports, 3)[0], [1]);
        Bus.Unplug();

        Assert.Contains("unplugged", Fails(UsbError.DeviceGone, stream).Message);
        Assert.Equal([1], seen);
        Bus.AwaitLog("close");
    }

    [Fact]
    public void Kept_data_outlasts_an_unplug_and_the_object_outlasts_a_replug()
    {
        var first = Begin(() => Board.Read(BulkIn, 1, Patience));
        Bus.Give(Bus.Next(BulkIn), [1, 2]);
        End(first);
        Bus.Unplug();
        Assert.Equal([2], Board.Read(BulkIn).Data);

        Bus.Replug();
        var second = Begin(() => Board.Read(BulkIn, null, Patience));
        Bus.Give(Bus.Next(BulkIn), [3]);
        Assert.Equal(("03", 2), (End(second).Hex, End(second).Sequence));
    }

    [Fact]
    public void A_cancelled_request_returns_before_the_system_gives_it_back()
    {
        var request = Begin(() => Board.Control(0xC0, 1, 0, 0, 4, 0, Stop.Token));
        Bus.Next(0x80);
        Stop.Cancel();
        IsCancelled(request);
        Bus.GiveBack(1);
    }

    [Fact]
    public void A_change_of_setting_ends_the_transfers_of_that_interface_alone()
    {
        SelectSecondPair();
        var (first, second) = (UrbRequest.ForRead(BulkIn).SubmitAsync(Board), UrbRequest.ForRead(SecondIn).SubmitAsync(Board));
        var change = Begin(() => Board.SelectInterface(1, 0));
        Assert.Equal(SecondIn, Assert.Single(Bus.AwaitCancelled(1)).Endpoint);
        Bus.GiveBack(1);
        Bus.Accept(Bus.Next(0));
        End(change);

        Bus.Give(Bus.Next(BulkIn), [1]);
        Assert.Equal((TransferStatus.Success, TransferStatus.Cancelled), (End(first).Status, End(second).Status));
    }

    [Fact]
    public void A_refused_setting_leaves_the_old_one()
    {
        var change = Begin(() => Board.SelectInterface(1, 1));
        Bus.Complete(Bus.Next(0), UsbdStatus.Stall);
        Fails(UsbError.Stall, change);
        Assert.Equal([BulkOut, BulkIn, Reports], Board.GetPipes().Select(pipe => pipe.Endpoint));
    }

    private void SelectSecondPair()
    {
        var change = Begin(() => Board.SelectInterface(1, 1));
        Bus.Accept(Bus.Next(0));
        End(change);
    }
}
