using LpcUsb.Devices;

namespace LpcUsb.Tests.Core;

/// <summary>A test on a <see cref="ManualBus"/>. It fails if it leaves a URB pending.</summary>
public abstract class ManualBusTest : IDisposable
{
    private protected ManualBus Bus { get; set; } = new();

    protected UsbDevice Board => Bus.Device;

    protected CancellationTokenSource Stop { get; } = new();

    public void Dispose()
    {
        Bus.Finish();
        Stop.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>A whole packet of one value.</summary>
    protected static byte[] Packet(byte value) => [.. Enumerable.Repeat(value, ManualBus.PacketSize)];

    protected static void IsCancelled<T>(Task<T> call) => Assert.ThrowsAny<OperationCanceledException>(() => ManualBus.End(call));
}
