using LpcUsb.Classes.Hid;
using LpcUsb.Hid;

namespace LpcUsb.Conformance;

/// <summary>
/// Not public, so that xunit passes it over: tests/support/SystemHid.ps1 runs it inside the rigs that have such a board.
/// </summary>
internal sealed class ThroughHidDriver : EchoConformance
{
    protected override Bench CreateBench(bool isPaced) => new HidBench();
}

/// <summary>The HID echo board of the Windows rig and of the kernel rig, with the system's driver bound.</summary>
internal sealed class HidBench : Bench
{
    private const int Patience = 60_000;

    public HidBench() => Device = AwaitBoard();

    public override UsbDevice Device { get; }

    public override bool DeniesAccess { set => throw new NotSupportedException(); }

    public override bool HasKernelDriver { get => true; set => throw new NotSupportedException(); }

    public override (long In, long Out) BytesMoved => throw new NotSupportedException();

    public override byte[] Report(params byte[] bytes) => [.. bytes, .. new byte[64 - bytes.Length]];

    // The board leaves in 100 ms, and comes back by itself 6 s later.
    public override void Unplug()
    {
        new HidInterface(Device, null, Patience, new()).Send(ReportType.Feature, null, [0xF1, 100, 0, 0x70, 0x17], false, false);
        Assert.True(SpinWait.SpinUntil(() => Find() is null, Patience));
    }

    public override void Replug() => AwaitBoard();

    protected override void TearDown() => AwaitBoard();

    private static UsbDevice Find()
    {
        Thread.Sleep(20);
        return UsbHost.Hardware.Refresh(new()).FirstOrDefault(device => device is { VendorId: 0x1209, ProductId: 2 });
    }

    private static UsbDevice AwaitBoard()
    {
        UsbDevice found = null;
        Assert.True(SpinWait.SpinUntil(() => (found = Find())?.Entry.ReadReportDescriptors().Count > 0, Patience));
        return found;
    }
}
