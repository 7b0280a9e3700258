using LpcUsb.Sharing;

namespace LpcUsb.Conformance;

[Trait("Rig", "none")]
public sealed class OverUsbIp : ConformanceTests
{
    private UsbIpBench bench;

    /// <summary>The protocol gives no descriptors without an import.</summary>
    public override void Access_denied_is_reported_and_the_descriptors_can_still_be_read()
    {
        var board = Bench.Device;
        bench.DeniesAccess = true;
        Fails(UsbError.AccessDenied, () => board.Read());
        Fails(UsbError.AccessDenied, () => board.GetDescriptor());

        bench.DeniesAccess = false;
        AssertEchoes();
    }

    /// <summary>Only the server's owner may detach a driver, and it then stays detached from one client to the next.</summary>
    public override void A_kernel_driver_means_Busy_until_detached_and_gets_the_device_back()
    {
        var board = Bench.Device;
        bench.HasKernelDriver = true;
        Assert.Contains("-DetachKernelDriver", Fails(UsbError.Busy, () => board.Read(timeoutMilliseconds: Patience)).Message);
        Fails(UsbError.Busy, () => board.SelectConfiguration(1, force: true));
        board.Close();

        bench.Exported.Open(detachKernelDriver: true);
        board.SelectConfiguration(1, force: true);
        board.Close();
        AssertEchoes();
        Assert.False(bench.HasKernelDriver);

        bench.Exported.Close();
        Assert.True(bench.HasKernelDriver);
    }

    protected override Bench CreateBench(bool isPaced) => bench = new UsbIpBench(isPaced, IsStreaming);
}

/// <summary>The virtual board, exported by our server and imported by our client, over loopback.</summary>
public sealed class UsbIpBench : Bench
{
    private readonly VirtualBench board;
    private readonly UsbIpServer server;

    public UsbIpBench(bool isPaced, bool isStreaming)
    {
        board = new VirtualBench(isPaced, isStreaming);
        server = UsbIpServer.Start([board.Device], port: 0);
        Device = UsbHost.GetRemoteDevices(server.ComputerName, timeoutMilliseconds: 0).Single();
    }

    public override UsbDevice Device { get; }

    public UsbDevice Exported => board.Device;

    public override bool DeniesAccess { set => board.DeniesAccess = value; }

    public override bool HasKernelDriver
    {
        get => board.HasKernelDriver;
        set => board.HasKernelDriver = value;
    }

    public override (long In, long Out) BytesMoved => board.BytesMoved;

    public override void FillBus() => board.FillBus();

    public override void Unplug() => board.Unplug();

    public override void Replug() => board.Replug();

    protected override void TearDown()
    {
        server.Dispose();
        board.Dispose();
    }
}
