using LpcUsb.Descriptors;

namespace LpcUsb.Conformance;

public abstract partial class ConformanceTests
{
    [Fact]
    public void Lists_the_board_without_opening_it()
    {
        Assert.Equal((0x1209, 0x0001, "B0001", UsbSpeed.Full), (Board.VendorId, Board.ProductId, Board.SerialNumber, Board.Speed));
        Assert.False(Board.IsOpen);
    }

    [Fact]
    public void Reads_the_configuration_header_and_then_the_whole()
    {
        var lengths = new List<int>();
        static bool AsksForConfiguration(Urb urb) => urb.Function == UrbFunction.GetDescriptorFromDevice && urb.Setup.Value == 0x0200;
        var spy = new Spy(urb => lengths.AddRange(AsksForConfiguration(urb) ? [urb.Length] : []));
        Board.Layers.Add(spy);
        var tree = Board.GetDescriptor();
        Board.Layers.Remove(spy);

        Assert.Equal([9, 67], lengths);
        Assert.Equal(
            [EchoOut, EchoIn, Samples, LoopOut, LoopIn, Sink, Source],
            tree.Configurations[0].Interfaces[0].Endpoints.Select(endpoint => endpoint.Address));
    }

    [Fact]
    public void Reads_the_names_from_the_string_descriptors() =>
        Assert.Equal("B0001", new DescriptorReader(Board.OpenSession(new()), new()).ReadNames().SerialNumber);

    [Fact]
    public void Selects_the_active_configuration_again_only_when_forced()
    {
        var selections = 0;
        var spy = new Spy(urb => selections += urb.Function == UrbFunction.SelectConfiguration ? 1 : 0);
        Board.Layers.Add(spy);
        AssertEchoes();
        Board.SelectConfiguration(1);
        Assert.Equal(0, selections);

        Board.SelectConfiguration(1, force: true);
        Board.Layers.Remove(spy);
        Assert.Equal(1, selections);
        AssertEchoes();
    }

    [Fact]
    public void An_unconfigured_device_has_no_pipes_until_it_is_configured()
    {
        Board.SelectConfiguration(0);
        Assert.Null(Board.GetConfiguration());
        Assert.Contains("Set-LpcConfiguration", Fails(UsbError.InvalidEndpoint, () => Read(EchoIn)).Message);

        Board.SelectConfiguration(1);
        Board.SelectInterface(0, 0, force: true);
        AssertEchoes();
    }

    [Fact]
    public void A_refused_control_request_is_a_stall_that_needs_no_reset()
    {
        Assert.Equal(TransferStatus.Stall, FailsWithTransfer(UsbError.Stall, () => Board.Control(Vendor(0x42, 0), null, Patience)).Status);
        Assert.Equal([0, 0], Board.Control(StandardRequests.ForDeviceStatus, null, Patience).Data);
    }

    [Fact]
    public void A_reset_clears_halts_and_leaves_the_board_working()
    {
        Halt(EchoIn);
        Board.Reset();
        AssertEchoes();
    }

    [Fact]
    public virtual void Access_denied_is_reported_and_the_descriptors_can_still_be_read()
    {
        Bench.DeniesAccess = true;
        Fails(UsbError.AccessDenied, () => Read(EchoIn));
        Assert.Equal(7, Board.GetDescriptor().Configurations[0].Interfaces[0].Endpoints.Count);

        Bench.DeniesAccess = false;
        AssertEchoes();
    }

    [Fact]
    public virtual void A_kernel_driver_means_Busy_until_detached_and_gets_the_device_back()
    {
        Bench.HasKernelDriver = true;
        Assert.Contains("-DetachKernelDriver", Fails(UsbError.Busy, () => Read(EchoIn)).Message);
        Fails(UsbError.Busy, () => Board.SelectConfiguration(1, force: true));
        Assert.True(Bench.HasKernelDriver);

        Board.Open(detachKernelDriver: true);
        Board.SelectConfiguration(1, force: true);
        AssertEchoes();
        Assert.False(Bench.HasKernelDriver);

        Board.Close();
        Assert.True(Bench.HasKernelDriver);
    }

    [Fact]
    public void An_unplug_in_mid_stream_delivers_every_report_and_then_one_DeviceGone()
    {
        var numbers = new List<int>();
        Board.Control(Vendor(0xF1, 300), null, Patience);
        Fails(UsbError.DeviceGone, () =>
        {
            foreach (var report in Board.ReadMany(1000, Samples, null, Patience))
            {
                numbers.Add(NumberOf(report));

                // The board is gone long before the consumer has caught up.
                Eventually(() => !Board.IsOpen);
            }
        });

        Assert.Equal(Bench.BytesMoved.In, numbers.Count * 64L);
        Assert.Equal(numbers.OrderBy(number => number).Distinct(), numbers);
        Assert.True(numbers.Last() >= 299);
    }

    [Fact]
    public void What_was_read_ahead_of_an_unplug_can_still_be_read()
    {
        Write(LoopOut, Noise(64));
        Read(LoopIn, 10);
        var pending = UrbRequest.ForRead(EchoIn).SubmitAsync(Board);
        Bench.Unplug();
        Eventually(() => pending.IsCompleted);

        Assert.Equal(Noise(64).Skip(10), Read(LoopIn).Data);
        Fails(UsbError.DeviceGone, () => Read(LoopIn));
    }

    private sealed class Spy(Action<Urb> see) : IUrbLayer
    {
        public void OnSubmit(Urb urb) => see(urb);
    }
}
