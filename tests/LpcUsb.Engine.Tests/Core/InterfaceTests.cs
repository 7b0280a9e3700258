using LpcUsb.Devices;
using static LpcUsb.Tests.Core.ManualBus;

namespace LpcUsb.Tests.Core;

public sealed class InterfaceTests : ManualBusTest
{
    [Fact]
    public void Disposing_releases_a_claim_only_if_that_object_made_it()
    {
        using (Board.ClaimInterface(0))
        {
            Board.ClaimInterface(0).Dispose();
            Assert.DoesNotContain("release 0", Bus.Log);
        }

        Assert.Equal("release 0", Bus.Log[^1]);
        var write = Begin(() => Board.Write([1], BulkOut, false, Patience));
        Bus.Accept(Bus.Next(BulkOut));
        End(write);
        Assert.Equal(["claim 0", "01 1"], Bus.Log.TakeLast(2));
    }

    [Fact]
    public void The_claim_lasts_until_its_last_object_is_disposed()
    {
        var first = Board.ClaimInterface(0);
        using (Board.ClaimInterface(0))
        {
            first.Dispose();
            first.Dispose();
            Assert.DoesNotContain("release 0", Bus.Log);
        }

        Assert.Equal("release 0", Bus.Log[^1]);
    }

    [Fact]
    public void A_hold_keeps_others_off_both_pipes_until_it_ends()
    {
        using var link = Board.ClaimInterface(0);
        var hold = link.Hold();
        Assert.Contains("conversation", Fails(UsbError.Busy, Begin(() => Board.Write([9], BulkOut, false, 1))).Message);
        Assert.Contains("conversation", Fails(UsbError.Busy, Begin(() => Board.Read(BulkIn, null, 1))).Message);
        var othersRead = UrbRequest.ForRead(BulkIn).SubmitAsync(Board);
        var othersWrite = Begin(() => Board.Write([9, 9, 9], BulkOut, false, Patience));

        var steps = Begin(() => (link.Write("01", BulkOut, false, Patience), link.Read(BulkIn, null, Patience)).Item2);
        Bus.Accept(Bus.Next(BulkOut));
        Bus.Give(Bus.Next(BulkIn), [2]);
        Assert.Equal("02", End(steps).Hex);
        Assert.Equal(["01 1", "81 64"], Bus.Log.TakeLast(2));

        hold.Dispose();
        Bus.Accept(Bus.Next(BulkOut));
        Bus.Give(Bus.Next(BulkIn), [3]);
        Assert.Equal((3, "03"), (End(othersWrite).Length, End(othersRead).Hex));
    }

    [Fact]
    public void A_hold_waits_for_work_that_is_under_way_and_holds_nothing_if_it_gives_up()
    {
        using var link = Board.ClaimInterface(0);
        var write = Board.WriteAsync([1], BulkOut, false, 0);
        Fails(UsbError.Busy, Begin(() => link.Hold(1)));

        var read = Board.ReadAsync(BulkIn, null, 0);
        Bus.Give(Bus.Next(BulkIn), [2]);
        End(read);
        var hold = Begin(() => link.Hold(Patience));
        Bus.Accept(Bus.Next(BulkOut));
        End(write);
        End(hold).Dispose();
    }

    [Fact]
    public void Disposing_a_device_closes_it()
    {
        using (Board)
        {
            Board.Open();
        }

        Assert.Equal(["open", "close"], Bus.Log);
    }
}
