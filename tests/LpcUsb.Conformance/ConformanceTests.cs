using LpcUsb.Descriptors;

namespace LpcUsb.Conformance;

/// <summary>What every transport must do that can carry the whole reference board.</summary>
public abstract partial class ConformanceTests : EchoConformance
{
    private const byte Samples = 0x84, LoopOut = 0x02, LoopIn = 0x82, Sink = 0x05, Source = 0x85;

    /// <summary>Whether the bench that is made next has the isochronous interface of <see cref="StreamingBoard"/>.</summary>
    protected bool IsStreaming { get; private set; }

    private static int NumberOf(Transfer transfer) => BitConverter.ToInt32(transfer.Data, 0);

    private static SetupPacket Vendor(byte request, ushort value) =>
        new(Direction.Out, RequestType.Vendor, RequestRecipient.Device, request, value, 0, 0);

    private void Halt(byte endpoint) => Board.Control(Vendor(0xF0, endpoint), null, Patience);
}
