using LpcUsb.Text;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Conformance;

/// <summary>The reference board with the isochronous interface of the usbfs board, whose README describes it.</summary>
internal sealed class StreamingBoard : IVirtualFirmware
{
    public const byte In = 0x83, Out = 0x03, Interface = 1;
    public const int PacketSize = 64;

    public static readonly SetupPacket AskDigest = new(0xC0, 0xF2, 0, 0, 8);

    private readonly ReferenceBoard board = new();
    private int made;
    private uint taken, hash;

    public static byte[] Descriptors
    {
        get
        {
            const int totalLengthAt = 20, interfaceCountAt = 22;
            var added = Hex.Parse(
                "0904010000ff000000 0904010102ff000000 07058301400001 07050301400001 0904010202ff000000 07058301ff0301 07050301ff0301");
            byte[] all = [.. ReferenceBoard.Descriptors, .. added];
            all[totalLengthAt] += (byte)added.Length;
            all[interfaceCountAt] = 2;
            return all;
        }
    }

    /// <summary>What the board sends as its packet of this number, of which a bus passes on no more than fits.</summary>
    public static byte[] Packet(int number)
    {
        var size = number % 50 == 49 ? PacketSize + 1 : number % 8 == 7 ? 0 : PacketSize - (number % 5);
        return [.. BitConverter.GetBytes(number).Concat(Enumerable.Repeat((byte)number, size)).Take(size)];
    }

    /// <summary>The answer to <see cref="AskDigest"/> after these packets.</summary>
    public static byte[] DigestOf(IEnumerable<byte[]> packets) => Digest((uint)packets.Count(), packets.Aggregate(0u, Mix));

    public byte[] Control(VirtualDevice device, SetupPacket setup, byte[] data) =>
        setup == AskDigest ? Digest(taken, hash) : board.Control(device, setup, data);

    public ArraySegment<byte>? Send(VirtualDevice device, byte endpoint) =>
        endpoint == In ? new ArraySegment<byte>(Packet(made++)) : board.Send(device, endpoint);

    public bool Receive(VirtualDevice device, byte endpoint, ArraySegment<byte> packet)
    {
        if (endpoint != Out)
        {
            return board.Receive(device, endpoint, packet);
        }

        (taken, hash) = (taken + 1, Mix(hash, [.. packet]));
        return true;
    }

    public void Restart() => board.Restart();

    private static uint Mix(uint hash, byte[] packet) => packet.Aggregate((hash * 31) + (uint)packet.Length, (sum, value) => (sum * 31) + value);

    private static byte[] Digest(uint count, uint hash) => [.. BitConverter.GetBytes(count), .. BitConverter.GetBytes(hash)];
}
