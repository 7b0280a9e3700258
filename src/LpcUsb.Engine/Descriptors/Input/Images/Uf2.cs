namespace LpcUsb.Descriptors;

/// <summary>Reads UF2: blocks of 512 bytes, each with an address and up to 476 bytes of the image.</summary>
internal static class Uf2
{
    private const int BlockSize = 512, FlagsAt = 8, AddressAt = 12, SizeAt = 16, DataAt = 32, MostData = 476;
    private const uint FirstMagic = 0x0A324655, SecondMagic = 0x9E5D5157, LastMagic = 0x0AB16F30, NotForFlash = 1;

    public static bool Recognizes(byte[] content) => BeginsBlock(content, 0);

    public static IReadOnlyList<InputSet> Read(byte[] content)
    {
        var image = new FirmwareImage("UF2");
        var damaged = 0;
        for (var at = 0; at < content.Length; at += BlockSize)
        {
            var size = content.NumberAt(at + SizeAt, 4);
            if (!BeginsBlock(content, at) || content.NumberAt(at + BlockSize - 4, 4) != LastMagic || size > MostData)
            {
                damaged++;
            }
            else if ((content.NumberAt(at + FlagsAt, 4) & NotForFlash) == 0)
            {
                image.Add(content.NumberAt(at + AddressAt, 4), content.Slice(at + DataAt, (int)size));
            }
        }

        return image.Descriptors(damaged == 0
            ? null
            : $"The UF2 file has {damaged} blocks that are damaged or cut short, which are left out. Copy it again.");
    }

    private static bool BeginsBlock(byte[] content, int at) =>
        content.NumberAt(at, 4) == FirstMagic && content.NumberAt(at + 4, 4) == SecondMagic;
}
