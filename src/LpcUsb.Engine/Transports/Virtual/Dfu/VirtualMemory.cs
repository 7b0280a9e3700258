namespace LpcUsb.Transports.Virtual;

/// <summary>A boot loader's memory. What was never written reads as 0xFF, and takes no room.</summary>
internal sealed class VirtualMemory
{
    public const int MostBytes = 64 << 20;

    private const int PageSize = 4096;
    private const byte Erased = 0xFF;

    private readonly Dictionary<long, byte[]> pages = [];

    /// <summary>For plain DFU: how long the last image was.</summary>
    public long Length { get; set; }

    public bool IsFull => pages.Count >= MostBytes / PageSize;

    public byte[] Read(long address, int length)
    {
        var bytes = new byte[length];
        for (var at = 0; at < length; at++)
        {
            bytes[at] = pages.TryGetValue((address + at) / PageSize, out var page) ? page[(address + at) % PageSize] : Erased;
        }

        return bytes;
    }

    /// <summary>As in real flash, writing can only clear bits, so a sector that was not erased shows it.</summary>
    public void Write(long address, byte[] data, bool isFlash)
    {
        for (var at = 0; at < data.Length; at++)
        {
            var number = (address + at) / PageSize;
            if (!pages.TryGetValue(number, out var page))
            {
                pages[number] = page = [.. Enumerable.Repeat(Erased, PageSize)];
            }

            var offset = (address + at) % PageSize;
            page[offset] = isFlash ? (byte)(page[offset] & data[at]) : data[at];
        }
    }

    public void Erase(long start, long end)
    {
        foreach (var page in pages)
        {
            var first = page.Key * PageSize;
            for (var address = Math.Max(start, first); address < Math.Min(end, first + PageSize); address++)
            {
                page.Value[address - first] = Erased;
            }
        }
    }
}
