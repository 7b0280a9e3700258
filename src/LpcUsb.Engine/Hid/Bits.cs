namespace LpcUsb.Hid;

/// <summary>Numbers of 1 to 64 bits at any bit offset, least significant bit first.</summary>
internal static class Bits
{
    public static long Read(byte[] data, int offset, int size, bool signed)
    {
        var value = 0UL;
        for (var done = 0; done < size; done += 8 - ((offset + done) & 7))
        {
            value |= (ulong)(data[(offset + done) >> 3] >> ((offset + done) & 7)) << done;
        }

        var unused = 64 - size;
        return signed ? (long)(value << unused) >> unused : (long)(value << unused >> unused);
    }

    /// <summary>Sets bits that must be clear beforehand.</summary>
    public static void Write(byte[] data, int offset, int size, long value)
    {
        for (var bit = 0; bit < size; bit++)
        {
            data[(offset + bit) >> 3] |= (byte)(((value >> bit) & 1) << ((offset + bit) & 7));
        }
    }

    public static void Clear(byte[] data, int offset, int size)
    {
        for (var bit = offset; bit < offset + size; bit++)
        {
            data[bit >> 3] &= (byte)~(1 << (bit & 7));
        }
    }

    public static (decimal Least, decimal Most) Range(int size, bool signed)
    {
        var most = ulong.MaxValue >> (64 - size);
        return signed ? (-1m - (most >> 1), most >> 1) : (0, most);
    }

    public static bool Fits(long value, int size, bool signed) =>
        Range(size, signed) is var (least, most) && value >= least && value <= most;
}
