using LpcUsb.Devices;
using LpcUsb.Urbs;
using static LpcUsb.Tests.Core.ManualBus;

namespace LpcUsb.Tests.Core;

public sealed class CancellationTests : ManualBusTest
{
    public static TheoryData<string> Calls => [.. Operations.Keys];

    private static Dictionary<string, Action<UsbDevice, CancellationToken>> Operations => new()
    {
        ["read"] = (board, stop) => board.Read(BulkIn, null, 0, stop),
        ["write"] = (board, stop) => board.Write([1], BulkOut, false, 0, stop),
        ["invoke"] = (board, stop) => board.Invoke([1], BulkOut, BulkIn, null, 0, stop),
        ["control"] = (board, stop) => board.Control(0x40, 1, 0, 0, null, 0, stop),
        ["stream"] = (board, stop) => _ = board.ReadMany(5, Reports, null, 0, stop).ToList(),
        ["URB"] = (board, stop) => UrbRequest.ForWrite(BulkOut, [1]).SubmitAsync(board, 0, stop),
        ["asynchronous write"] = (board, stop) => End(board.WriteAsync([1], BulkOut, false, 0, stop)),
        ["configuration"] = (board, stop) => board.SelectConfiguration(0, force: true, stop),
        ["setting"] = (board, stop) => board.SelectInterface(0, 0, force: true, stop),
        ["pipe reset"] = (board, stop) => board.ResetPipe(Reports, stop),
        ["reset"] = (board, stop) => board.Reset(stop),
    };

    [Theory]
    [MemberData(nameof(Calls))]
    public void A_cancelled_call_sends_nothing_and_disturbs_nothing(string name)
    {
        var bystander = UrbRequest.ForRead(Reports).SubmitAsync(Board);
        var before = Bus.Log;
        Stop.Cancel();

        IsCancelled(Begin(() => Operations[name](Board, Stop.Token)));
        Assert.Equal(before, Bus.Log);
        Assert.Empty(Bus.Cancelled);
        Bus.Give(Bus.Next(Reports), [1]);
        Assert.Equal("01", End(bystander).Hex);
    }

    [Theory]
    [InlineData("read", BulkIn)]
    [InlineData("write", BulkOut)]
    public void A_cancelled_call_ends_although_the_system_keeps_its_URB(string name, byte endpoint)
    {
        var call = Begin(() => Operations[name](Board, Stop.Token));
        Bus.Next(endpoint);
        Stop.Cancel();
        IsCancelled(call);
        Bus.GiveBack(1);
    }

    [Fact]
    public void What_a_late_URB_brings_goes_to_the_next_read()
    {
        var first = Begin(() => Operations["read"](Board, Stop.Token));
        var urb = Bus.Next(BulkIn);
        Stop.Cancel();
        IsCancelled(first);

        var second = Begin(() => Board.Read(BulkIn, null, Patience));
        Bus.Give(urb, [4]);
        Assert.Equal("04", End(second).Hex);
    }

    [Fact]
    public void A_wait_for_another_thread_s_change_can_be_cancelled()
    {
        var change = Begin(() => Board.SelectInterface(1, 1));
        var urb = Bus.Next(0);
        var waiting = Begin(() => Board.SelectConfiguration(0, force: false, Stop.Token));
        Stop.Cancel();
        IsCancelled(waiting);
        Bus.Accept(urb);
        End(change);
    }

    [Fact]
    public void A_cancelled_change_of_setting_that_went_through_is_known_to_have()
    {
        Bus.Accept(CancelSelection());
        Assert.Contains(SecondIn, Board.GetPipes().Select(pipe => pipe.Endpoint));
    }

    [Theory]
    [InlineData(0, null)]
    [InlineData(1, 1)]
    [InlineData(null, 0)]
    public void After_a_change_with_no_known_outcome_the_device_is_asked(int? answer, int? selectedAgain)
    {
        Bus.Complete(CancelSelection(), UsbdStatus.Cancelled);
        var pipes = Begin(() => Board.GetPipes());
        var question = Bus.Next(0x80);
        Assert.Equal(StandardRequests.ForActiveSetting(1), question.Setup);
        Bus.Give(question, answer is null ? [] : [(byte)answer], answer is null ? UsbdStatus.Stall : UsbdStatus.Success);
        if (selectedAgain is not null)
        {
            Assert.Equal(StandardRequests.ForInterface(1, (byte)selectedAgain), Bus.Next(0).Setup);
            Bus.Accept(Bus.Next(0));
        }

        Assert.Equal(answer == 1, End(pipes).Any(pipe => pipe.Endpoint == SecondIn));
    }

    [Fact]
    public void A_configuration_that_timed_out_is_read_back()
    {
        var change = Begin(() => Board.SelectConfiguration(0));
        Bus.Configuration = Bus.Next(0).Setup.Value == 0 ? (byte)0 : (byte)1;
        Bus.Complete(Bus.Next(0), UsbdStatus.Timeout);
        Fails(UsbError.Timeout, change);
        Assert.Null(Board.GetConfiguration());
    }

    private Urb CancelSelection()
    {
        var change = Begin(() => Board.SelectInterface(1, 1, force: false, Stop.Token));
        var urb = Bus.Next(0);
        Stop.Cancel();
        IsCancelled(change);
        return urb;
    }
}
