namespace LpcUsb.Tests.Tracing;

/// <summary>Writes a sniffer's capture from USB 2.0 chapter 8, sharing no code with the product.</summary>
internal static class WireBuilder
{
    public const string GetDevice = "SETUP:5.0 DATA0:8006000100001200 ACK";

    private static readonly string[] Pids =
        ["EXT", "OUT", "ACK", "DATA0", "PING", "SOF", "NYET", "DATA2", "SPLIT", "IN", "NAK", "DATA1", "ERR", "SETUP", "STALL", "MDATA"];

    /// <summary>
    /// From words such as "IN:5.1 DATA1:0102 ACK". A split token is "SPLIT:" and four digits: complete, start, end and the
    /// endpoint's type. "!" at the end of a word spoils its packet.
    /// </summary>
    public static byte[] Build(string script) =>
        Capture(288, script.Split((char[])null, StringSplitOptions.RemoveEmptyEntries).Select(Packet));

    public static byte[] Capture(int linkType, IEnumerable<byte[]> packets) =>
    [
        .. new[] { unchecked((int)0xA1B2C3D4), 0x40002, 0, 0, 65535, linkType }.SelectMany(BitConverter.GetBytes),
        .. packets.SelectMany((packet, index) =>
            new[] { 1_700_000_000, index, packet.Length, packet.Length }.SelectMany(BitConverter.GetBytes).Concat(packet)),
    ];

    private static byte[] Packet(string word)
    {
        var parts = word.TrimEnd('!').Split(':');
        var pid = Array.IndexOf(Pids, parts[0]);
        var body = parts switch
        {
            [_] => [],
            [_, var hex] when (pid & 3) == 3 => [.. Convert.FromHexString(hex),
                .. BitConverter.GetBytes((ushort)Crc(Bits(Convert.FromHexString(hex)), 16, 0x8005))],
            ["SPLIT", var flags] =>
                Token(1 | ((flags[0] & 1) << 7) | (2 << 8) | ((flags[1] & 1) << 15) | ((flags[2] & 1) << 16) | ((flags[3] & 3) << 17), 19),
            _ => Token((parts[1][0] - '0') | ((parts[1][2] - '0') << 7), 11),
        };
        byte[] packet = [(byte)(pid | (~pid << 4)), .. body];
        packet[^1] ^= (byte)(word[^1] == '!' ? 0x80 : 0);
        return packet;
    }

    private static byte[] Token(int fields, int bits) =>
        BitConverter.GetBytes(fields | (Crc(Bits(BitConverter.GetBytes(fields)).Take(bits), 5, 0x05) << bits))[..((bits + 5) / 8)];

    private static IEnumerable<int> Bits(byte[] bytes) =>
        bytes.SelectMany(value => Enumerable.Range(0, 8).Select(bit => (value >> bit) & 1));

    /// <summary>The remainder is inverted, and sent from its highest bit.</summary>
    private static int Crc(IEnumerable<int> bits, int width, int polynomial)
    {
        var remainder = bits.Aggregate(-1, (crc, bit) => (crc << 1) ^ ((((crc >> (width - 1)) ^ bit) & 1) * polynomial));
        return Enumerable.Range(0, width).Sum(bit => ((~remainder >> (width - 1 - bit)) & 1) << bit);
    }
}
