using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using LpcUsb.Sharing;

namespace LpcUsb.Conformance;

/// <summary>tests/windows/WinUsb.Tests.ps1 runs this under Wine, on a model of WinUSB.</summary>
[SuppressMessage("Usage", "xUnit1000", Justification = "It is not public, so that xunit passes it over.")]
internal sealed class OnWinUsbModel : ConformanceTests
{
    /// <summary>In place of the hundred thousand, which take too long under Wine.</summary>
    [Fact]
    public void Five_thousand_URBs_racing_every_fault_each_complete_once_with_every_byte_accounted_for()
    {
        RunAtOnce();
        var stress = new UrbStress(Bench, seed: 2478);
        stress.Run(urbs: 5000);

        Assert.Equal(0, stress.NotCompletedExactlyOnce);
        Assert.Equal(Bench.BytesMoved, stress.BytesReported);
    }

    protected override Bench CreateBench(bool isPaced) => new WinUsbBench(isPaced, IsStreaming);
}

/// <summary>
/// The virtual board, through the real libusb-1.0.dll and the model of WinUSB in tests/rigs/windows-rig, which reaches it by USB/IP.
/// </summary>
internal sealed class WinUsbBench : Bench
{
    private const string Model = "winusb-model.dll";
    private const int Patience = 60_000;

    private readonly VirtualBench board;
    private readonly UsbIpServer server;
    private readonly (long In, long Out) untoldEarlier = (CountBytesBeforeFailures(isIn: true), CountBytesBeforeFailures(isIn: false));

    public WinUsbBench(bool isPaced, bool isStreaming)
    {
        board = new VirtualBench(isPaced, isStreaming);
        server = UsbIpServer.Start([board.Device], port: 0);
        PlugIntoModel();
        Device = UsbHost.GetDevice("usb:1-1");

        // The object is the one that the test before had.
        foreach (var pipe in Device.GetPipes())
        {
            Device.Endpoints[pipe.Endpoint].Policy.MaximumTransferSize = null;
            pipe.BufferSize = Devices.Pipes.PipePolicy.DefaultBuffer;
            pipe.QueueDepth = 0;
            pipe.Statistics.Clear();
        }

        Device.Close();
    }

    public override UsbDevice Device { get; }

    public override bool DeniesAccess { set => SetHeldElsewhere(value); }

    public override bool HasKernelDriver { get => false; set => throw new NotSupportedException(); }

    /// <summary>Without what a transfer had moved when it failed, which libusb does not tell on Windows.</summary>
    public override (long In, long Out) BytesMoved => (
        board.BytesMoved.In - (CountBytesBeforeFailures(isIn: true) - untoldEarlier.In),
        board.BytesMoved.Out - (CountBytesBeforeFailures(isIn: false) - untoldEarlier.Out));

    /// <summary>Once in a process, after the model is loaded and before the first listing.</summary>
    public static void Install(string libusbPath) => Assert.True(InstallUnder(libusbPath));

    public override void Unplug()
    {
        board.Unplug();
        Assert.True(SpinWait.SpinUntil(() => CurrentPlugging() == 0, Patience));
    }

    public override void Replug()
    {
        board.Replug();
        PlugIntoModel();
    }

    protected override void TearDown()
    {
        SetHeldElsewhere(false);
        UnplugModel();
        server.Dispose();
        board.Dispose();
    }

    [DllImport(Model, EntryPoint = "install_under", CharSet = CharSet.Unicode)]
    private static extern bool InstallUnder(string libusbPath);

    [DllImport(Model, EntryPoint = "plug")]
    private static extern bool PlugModel(ushort port);

    [DllImport(Model, EntryPoint = "unplug")]
    private static extern void UnplugModel();

    [DllImport(Model, EntryPoint = "current_plugging")]
    private static extern uint CurrentPlugging();

    [DllImport(Model, EntryPoint = "count_bytes_before_failures")]
    private static extern long CountBytesBeforeFailures(bool isIn);

    [DllImport(Model, EntryPoint = "set_held_elsewhere")]
    private static extern void SetHeldElsewhere(bool isHeld);

    // The server refuses a client until it has seen the last one go.
    private void PlugIntoModel() => Assert.True(SpinWait.SpinUntil(() => PlugModel((ushort)server.Port), Patience));
}
