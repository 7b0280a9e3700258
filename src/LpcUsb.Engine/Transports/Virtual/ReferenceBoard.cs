using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>A full-speed board whose endpoints fit the LPC2478's fixed map, under the test id 1209:0001.</summary>
internal sealed class ReferenceBoard : IVirtualFirmware
{
    private const byte EchoOut = 0x01, EchoIn = 0x81, Samples = 0x84, Sink = 0x05, Source = 0x85;
    private const byte HaltRequest = 0xF0, UnplugRequest = 0xF1;
    private const int PacketSize = 64, EchoDepth = 2, LoopDepth = 64;

    private readonly Queue<byte[]> echo = [];
    private readonly Queue<byte[]> loop = [];
    private readonly byte[] numbered = new byte[PacketSize];
    private long samplesMade;
    private long blocksMade;
    private long? lastSampleFrame;
    private long? unplugAfter;

    public static byte[] Descriptors => Hex.Parse(
        "120100020000004009120100000101020301 090243000101008032 0904000007ff000000"
        + " 07050103400001 07058103400001 07058403400001 07050202400000 07058202400000 07050502400000 07058502400000");

    public static DeviceNames Names => new("LpcUsb", "Reference board", null);

    public byte[]? Control(VirtualDevice device, SetupPacket setup, byte[] data)
    {
        switch (setup.RequestTypeByte, setup.Request)
        {
            case (0x40, HaltRequest):
                device.State.SetHalt((byte)setup.Value, true);
                return [];
            case (0x40, UnplugRequest):
                unplugAfter = setup.Value;
                UnplugIfDue(device);
                return [];
            default:
                return null;
        }
    }

    public ArraySegment<byte>? Send(VirtualDevice device, byte endpoint)
    {
        if (endpoint == Source)
        {
            return Number(blocksMade++);
        }

        if (endpoint == Samples)
        {
            // Once sampling has begun, each frame makes a sample, whether or not anyone asks for it.
            samplesMade += device.IsPaced && lastSampleFrame is { } last ? Math.Max(0, VirtualBus.Frame - last - 1) : 0;
            lastSampleFrame = VirtualBus.Frame;
            var sample = Number(samplesMade++);
            UnplugIfDue(device);
            return sample;
        }

        var packets = endpoint == EchoIn ? echo : loop;
        return packets.Count > 0 ? new ArraySegment<byte>(packets.Dequeue()) : null;
    }

    public bool Receive(VirtualDevice device, byte endpoint, ArraySegment<byte> packet)
    {
        if (endpoint == Sink)
        {
            return true;
        }

        var (packets, depth) = endpoint == EchoOut ? (echo, EchoDepth) : (loop, LoopDepth);
        if (packets.Count == depth)
        {
            return false;
        }

        packets.Enqueue([.. packet]);
        return true;
    }

    public void Restart()
    {
        echo.Clear();
        loop.Clear();
        samplesMade = 0;
        blocksMade = 0;
        lastSampleFrame = null;
        unplugAfter = null;
    }

    private void UnplugIfDue(VirtualDevice device)
    {
        if (samplesMade >= unplugAfter)
        {
            device.UnplugAfterThisPacket();
        }
    }

    private ArraySegment<byte> Number(long number)
    {
        for (var i = 0; i < PacketSize; i++)
        {
            numbered[i] = (byte)(i < sizeof(uint) ? number >> (8 * i) : number);
        }

        return new ArraySegment<byte>(numbered);
    }
}
