namespace LpcUsb.Tests.Decoding;

/// <summary>Writes firmware images from the formats' specifications, sharing no code with the product.</summary>
internal static class ImageWriter
{
    public static string IntelHex(byte[] memory, uint origin)
    {
        static string Record(int address, byte type, params byte[] data)
        {
            byte[] body = [(byte)data.Length, (byte)(address >> 8), (byte)address, type, .. data];
            return $":{Convert.ToHexString(body)}{(byte)-body.Sum(value => value):X2}\n";
        }

        // Last record first: the order of records means nothing.
        return string.Concat(memory.Chunk(16).Select((row, index) => (Row: row, At: origin + (16 * index))).Reverse()
            .Select(row => Record(0, 4, (byte)(row.At >> 24), (byte)(row.At >> 16)) + Record((ushort)row.At, 0, row.Row))) + Record(0, 1);
    }

    public static string SRecords(byte[] memory, uint origin) => string.Concat(memory.Chunk(32).Select((row, index) =>
    {
        byte[] body = [(byte)(row.Length + 5), .. Enumerable.Reverse(BitConverter.GetBytes(origin + (32 * (uint)index))), .. row];
        return $"S3{Convert.ToHexString(body)}{(byte)~body.Sum(value => value):X2}\n";
    })) + "S70500000000FA\n";

    public static string TiText(byte[] memory, uint origin) =>
        $"@{origin:X}\n{string.Concat(memory.Chunk(16).Select(row => BitConverter.ToString(row).Replace('-', ' ') + "\n"))}q\n";

    public static byte[] Uf2(byte[] memory, uint origin) => [.. memory.Chunk(64).SelectMany((row, index) => (byte[])
    [
        .. Words(0x0A324655, 0x9E5D5157, 0, origin + (64 * (uint)index), (uint)row.Length, (uint)index, 0, 0),
        .. row, .. new byte[476 - row.Length], .. Words(0x0AB16F30),
    ])];

    /// <summary>One segment, which runs at another address than it is loaded at.</summary>
    public static byte[] Elf(byte[] memory, uint origin) =>
    [
        .. Words(0x464C457F, 0x010101, 0, 0, 0x280002, 1, 0, 52, 0, 0, 0x200034, 1, 0),
        .. Words(1, 84, 0x40000000, origin, (uint)memory.Length, (uint)memory.Length, 6, 4), .. memory,
    ];

    /// <summary>Constants as a PIC16 keeps them, each in a RETLW instruction.</summary>
    public static byte[] Pic16(byte[] data) => [.. data.SelectMany(value => new byte[] { value, 0x34 })];

    /// <summary>A PIC24's words, with two bytes of constants in each, or three of variables' first values.</summary>
    public static byte[] Pic24(byte[] data, int held) => [.. data.Chunk(held).SelectMany(word => word.Concat(new byte[4 - word.Length]))];

    private static IEnumerable<byte> Words(params uint[] words) => words.SelectMany(BitConverter.GetBytes);
}
