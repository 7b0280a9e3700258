using LpcUsb.Descriptors;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Conformance;

[Trait("Rig", "none")]
public sealed class OnVirtualBoard : ConformanceTests
{
    protected override Bench CreateBench(bool isPaced) => new VirtualBench(isPaced, IsStreaming);
}

public sealed class VirtualBench : Bench
{
    private readonly CountingBoard firmware;
    private readonly VirtualDevice board;

    public VirtualBench(bool isPaced, bool isStreaming = false)
    {
        var descriptors = DescriptorParser.ParseDevice(isStreaming ? StreamingBoard.Descriptors : ReferenceBoard.Descriptors);
        firmware = new(isStreaming ? new StreamingBoard() : new ReferenceBoard());
        board = UsbHost.VirtualTransport.Add(descriptors, new DeviceNames("LpcUsb tests", "board", "B0001"), firmware, UsbSpeed.Full, isPaced);
        Device = UsbHost.DeviceOf(board);
    }

    public override UsbDevice Device { get; }

    public override bool DeniesAccess { set => board.DeniesAccess = value; }

    public override bool HasKernelDriver
    {
        get => board.KernelDriver is not null;
        set => board.KernelDriver = value ? "usbhid" : null;
    }

    public override (long In, long Out) BytesMoved => (firmware.Sent, firmware.Received);

    public override void FillBus() => board.LacksBandwidth = true;

    public override void Unplug() => board.Unplug();

    public override void Replug() => board.Replug();

    protected override void TearDown() => UsbHost.RemoveVirtualDevice(Device);

    private sealed class CountingBoard(IVirtualFirmware board) : IVirtualFirmware
    {
        public long Sent { get; private set; }

        public long Received { get; private set; }

        public byte[]? Control(VirtualDevice device, SetupPacket setup, byte[] data) => board.Control(device, setup, data);

        public ArraySegment<byte>? Send(VirtualDevice device, byte endpoint)
        {
            var packet = board.Send(device, endpoint);
            Sent += Math.Min(packet?.Count ?? 0, StreamingBoard.PacketSize);
            return packet;
        }

        public bool Receive(VirtualDevice device, byte endpoint, ArraySegment<byte> packet)
        {
            var taken = board.Receive(device, endpoint, packet);
            Received += taken ? packet.Count : 0;
            return taken;
        }

        public void Restart() => board.Restart();
    }
}
