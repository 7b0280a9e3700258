// The usbfs rig has one board.
[assembly: CollectionBehavior(DisableTestParallelization = true)]

namespace LpcUsb.Conformance;

/// <summary>
/// What every transport must do with an echo on two interrupt pipes, which is all that a HID board has.
/// Each test ends by closing the device, and fails if a URB is left behind.
/// </summary>
public abstract partial class EchoConformance : IDisposable
{
    protected const byte EchoOut = 0x01, EchoIn = 0x81;

    // Long enough for any machine, where a test does not expect the time to run out.
    protected const int Patience = 20_000, Brief = 100;

    private Bench bench;

    private protected UrbAudit Audit { get; } = new();

    protected Bench Bench => bench ?? PlugIn(isPaced: true);

    protected UsbDevice Board => Bench.Device;

    public void Dispose()
    {
        Board.Close();
        Board.Layers.Remove(Audit);
        var (pending, abandoned) = (Audit.Pending, Bench.Abandoned);
        Bench.Dispose();
        GC.SuppressFinalize(this);
        Assert.Equal((0, 0), (pending, abandoned));
    }

    protected abstract Bench CreateBench(bool isPaced);

    protected static byte[] Noise(int length, int seed = 1)
    {
        var bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    protected static UsbException Fails(UsbError expected, Action action)
    {
        var failure = Assert.Throws<UsbException>(action);
        Assert.True(expected == failure.Error, $"Expected {expected}, but got {failure.Error}: {failure.Message}");
        return failure;
    }

    protected static Transfer FailsWithTransfer(UsbError expected, Action action) =>
        Assert.IsType<Transfer>(Fails(expected, action).Target);

    protected static void Eventually(Func<bool> condition) => Assert.True(SpinWait.SpinUntil(condition, Patience));

    private Bench PlugIn(bool isPaced)
    {
        bench = CreateBench(isPaced);
        bench.Device.Layers.Add(Audit);
        return bench;
    }

    protected void RunAtOnce() => PlugIn(isPaced: false);

    protected Transfer Read(byte endpoint, int? length = null) => Board.Read(endpoint, length, Patience);

    protected void Write(byte endpoint, byte[] data, bool zeroLengthPacket = false) =>
        Board.Write(data, endpoint, zeroLengthPacket, Patience);

    protected void AssertEchoes() =>
        Assert.Equal(Bench.Report(1, 2, 3), Board.Invoke(Bench.Report(1, 2, 3), timeoutMilliseconds: Patience).Data);
}
