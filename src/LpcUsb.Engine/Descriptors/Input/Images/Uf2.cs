namespace LpcUsb.Descriptors;

/// <summary>UF2: blocks of 512 bytes, each with an address and up to 476 bytes of the image.</summary>
internal static class Uf2
{
    public const int BlockSize = 512, UsualData = 256;

    /// <summary>The RP2350's family for data at a fixed address. Its tools add one such block that claims to be one of two.</summary>
    public const uint AbsoluteFamily = 0xE48BFF57;

    private const int FlagsAt = 8, AddressAt = 12, SizeAt = 16, NumberAt = 20, CountAt = 24, FamilyAt = 28, DataAt = 32, MostData = 476;
    private const uint FirstMagic = 0x0A324655, SecondMagic = 0x9E5D5157, LastMagic = 0x0AB16F30, NotForFlash = 1, HasFamily = 0x2000;

    public static bool Recognizes(byte[] content) => BeginsBlock(content, 0);

    public static FirmwareImage Load(byte[] content)
    {
        var image = new FirmwareImage("UF2");
        var damaged = 0;
        var blocks = new HashSet<(uint? Family, uint Count, uint Number)>();
        for (var at = 0; at < content.Length; at += BlockSize)
        {
            var size = content.NumberAt(at + SizeAt, 4);
            if (!BeginsBlock(content, at) || content.NumberAt(at + BlockSize - 4, 4) != LastMagic || size > MostData)
            {
                damaged++;
                continue;
            }

            var flags = content.NumberAt(at + FlagsAt, 4);
            uint? family = (flags & HasFamily) == 0 ? null : content.NumberAt(at + FamilyAt, 4);
            blocks.Add((family, content.NumberAt(at + CountAt, 4), content.NumberAt(at + NumberAt, 4)));
            if ((flags & NotForFlash) == 0)
            {
                image.Add(content.NumberAt(at + AddressAt, 4), content.Slice(at + DataAt, (int)size), family);
            }
        }

        // A file may be several, one after another, each with its own count.
        var missing = blocks.Where(block => block is not (AbsoluteFamily, 2, 0)).GroupBy(block => (block.Family, block.Count))
            .Sum(file => Math.Max(0, file.Key.Count - file.Count()));
        if (damaged > 0)
        {
            image.Flaw = $"The UF2 file has {damaged} blocks that are damaged or cut short, which are left out. Copy it again.";
        }
        else if (missing > 0)
        {
            image.Flaw = $"The UF2 file lacks {missing} of the blocks that it announces. Copy it again.";
        }

        return image;
    }

    /// <summary>Where the first block begins that is the last of an image. A boot loader may restart as soon as it has that.</summary>
    public static int FindFirstEnd(byte[] content) => Enumerable.Range(0, content.Length / BlockSize).Select(number => number * BlockSize)
        .Where(at => content.NumberAt(at + NumberAt, 4) + 1 == content.NumberAt(at + CountAt, 4))
        .DefaultIfEmpty(content.Length - BlockSize).First();

    /// <summary>A file with one block for each page.</summary>
    public static byte[] Write(IReadOnlyList<(long Address, byte[] Data)> pages, uint? family)
    {
        var content = new byte[pages.Count * BlockSize];
        using var writer = new BinaryWriter(new MemoryStream(content));
        for (var number = 0; number < pages.Count; number++)
        {
            var (address, data) = pages[number];
            uint[] header =
            [
                FirstMagic, SecondMagic, family is null ? 0 : HasFamily, (uint)address, (uint)data.Length, (uint)number,
                (uint)pages.Count, family ?? 0,
            ];
            Array.ForEach(header, writer.Write);
            writer.Write(data);
            writer.Seek(MostData - data.Length, SeekOrigin.Current);
            writer.Write(LastMagic);
        }

        return content;
    }

    private static bool BeginsBlock(byte[] content, int at) =>
        content.NumberAt(at, 4) == FirstMagic && content.NumberAt(at + 4, 4) == SecondMagic;
}
