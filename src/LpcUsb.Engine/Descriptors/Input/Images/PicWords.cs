namespace LpcUsb.Descriptors;

/// <summary>
/// How a PIC keeps constant bytes in its program words. An image has <paramref name="size"/> bytes for a word, of which the first
/// <paramref name="held"/> are data if the last is <paramref name="mark"/>.
/// </summary>
internal sealed class PicWords(int size, int held, byte mark)
{
    /// <summary>The list of languages. A shorter run of data holds no descriptor.</summary>
    private const int ShortestDescriptor = 4;

    /// <summary>A byte in each RETLW instruction, 0x34xx.</summary>
    public static IReadOnlyList<PicWords> Pic16 { get; } = [new(size: 2, held: 1, mark: 0x34)];

    /// <summary>Also a dsPIC. Constants fill the low 16 bits of a 24-bit word, and the first values of variables all of it.</summary>
    public static IReadOnlyList<PicWords> Pic24 { get; } = [new(size: 4, held: 2, mark: 0x00), new(size: 4, held: 3, mark: 0x00)];

    /// <summary>Each run of data as the program reads it.</summary>
    public IEnumerable<DescriptorPart> DataIn(IEnumerable<(long Address, byte[] Bytes)> runs)
    {
        foreach (var (address, bytes) in runs)
        {
            var at = (int)((size - (address % size)) % size);
            while (at < bytes.Length)
            {
                var words = CountWords(bytes, at);
                if (words * held >= ShortestDescriptor)
                {
                    yield return new(Unpack(bytes, at, words)) { Address = address + at, Words = this };
                }

                at += (words + 1) * size;
            }
        }
    }

    /// <summary>Where the image has the byte of data that comes so many after the one at <paramref name="address"/>.</summary>
    public long Advance(long address, long count)
    {
        var withinWord = address % size;
        var fromWord = withinWord + count;
        return address - withinWord + (fromWord / held * size) + (fromWord % held);
    }

    private int CountWords(byte[] bytes, int start)
    {
        var last = start + size - 1;
        while (last < bytes.Length && bytes[last] == mark)
        {
            last += size;
        }

        return (last - start) / size;
    }

    private byte[] Unpack(byte[] bytes, int start, int words)
    {
        var data = new byte[words * held];
        for (var index = 0; index < data.Length; index++)
        {
            data[index] = bytes[start + (index / held * size) + (index % held)];
        }

        return data;
    }
}
