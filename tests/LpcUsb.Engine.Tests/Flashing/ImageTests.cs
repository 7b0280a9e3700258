using System.Text;
using LpcUsb.Classes.Firmware;
using LpcUsb.Descriptors;

namespace LpcUsb.Tests.Flashing;

public sealed class ImageTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 20)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_backup_reads_back_in_each_form_with_addresses(int seed)
    {
        var image = MakeImage(new Random(seed));
        foreach (var extension in new[] { ".hex", ".DFU" })
        {
            var read = ImageFile.Read(new BackupFile(extension).Write(image, 0x1209, 1), null, extension);
            Assert.Equal(Describe(image), Describe(read));
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_file_that_is_cut_short_or_has_a_wrong_bit_never_gives_other_bytes(int seed)
    {
        var random = new Random(seed);
        var image = MakeImage(random);
        foreach (var extension in new[] { ".hex", ".dfu" })
        {
            var whole = new BackupFile(extension).Write(image, 0x1209, 1);
            for (var trial = 0; trial < 40; trial++)
            {
                var damaged = trial % 4 == 0 ? whole[..random.Next(whole.Length)] : [.. whole];
                if (trial % 4 != 0)
                {
                    damaged[random.Next(trial % 2 == 0 ? 20 : whole.Length)] ^= (byte)(1 << random.Next(8));
                }

                try
                {
                    Assert.Equal(Describe(image), Describe(ImageFile.Read(damaged, null, extension)));
                }
                catch (UsbException refusal)
                {
                    Assert.Equal(UsbError.InvalidData, refusal.Error);
                }
            }
        }
    }

    [Theory]
    [InlineData(":0100000001FE\n:0100000002FD\n:00000001FF", ".hex", "two different bytes for 0x00000000")]
    [InlineData("020000040800F2\n:0100000001FE\n:00000001FF", ".hex", "Line 1")]
    [InlineData(":0100000001FE", ".txt", "no end record")]
    [InlineData(":00000001FF", ".hex", "no bytes")]
    [InlineData("S104000001FA\nS5030002FA\nS9030000FC", ".srec", "fewer records")]
    [InlineData("@F000\n01 02 03", ".txt", "its line 'q'")]
    [InlineData("\n<!DOCTYPE html><html>", ".bin", "web page")]
    [InlineData("version https://git-lfs.github.com/spec/v1", ".uf2", "says UF2")]
    [InlineData("PK\x03\x04zip", ".zip", "compressed")]
    [InlineData("", ".bin", "no bytes")]
    public void A_damaged_file_is_refused_with_its_cause(string text, string extension, string cause)
    {
        var refusal = Assert.Throws<UsbException>(() => ImageFile.Read(Encoding.ASCII.GetBytes(text), null, extension));
        Assert.Equal(UsbError.InvalidData, refusal.Error);
        Assert.Contains(cause, refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_UF2_file_must_have_every_block_that_it_announces()
    {
        var whole = Uf2.Write([(0x2000, new byte[256]), (0x2100, new byte[256]), (0x4000, [1])], 0x68ED2B88);
        var image = ImageFile.Read(whole, null, ".uf2");
        Assert.Equal([(0x2000, 512, 0x68ED2B88u), (0x4000, 1, 0x68ED2B88u)],
            image.Segments.Select(segment => (segment.Start, segment.Length, segment.Family ?? 0)));
        Assert.Contains("lacks 1 of", Assert.Throws<UsbException>(() => ImageFile.Read(whole[..1024], null, ".uf2")).Message);
        Assert.Contains("damaged", Assert.Throws<UsbException>(() => ImageFile.Read(whole[..1100], null, ".uf2")).Message);
    }

    // As the boot loaders of the STM32F4, F0 and H7, the Black Magic Probe and Particle's boards spell them.
    [Theory]
    [InlineData("@Internal Flash  /0x08000000/04*016Kg,01*064Kg,07*128Kg", "8000000-8100000")]
    [InlineData("@Internal Flash  /0x08000000/064*0002Kg", "8000000-8020000")]
    [InlineData("@Option Bytes   /0x5200201C/01*128 e", "5200201C-5200209C")]
    [InlineData("@Option Bytes  /0x1FFF7800/01*040 e/0x1FFFF800/01*040 e", "1FFF7800-1FFF7828 1FFFF800-1FFFF828")]
    [InlineData("@Internal Flash   /0x08000000/8*001Ka,120*001Kg", "8002000-8020000")]
    [InlineData("@DCT Flash   /0x00000000/01*016Be", "0-10")]
    [InlineData("@RAM/0x20000000/1*64e", "20000000-20000040")]
    [InlineData("Flash", "unread")]
    [InlineData("@Flash/0x08000000/4*16Kx", "unread")]
    [InlineData("@Flash/0x08000000/9999999*9999999Mg", "unread")]
    [InlineData("@Flash/0x08000000", "unread")]
    public void A_memory_map_is_read_whole_or_not_at_all(string text, string writable)
    {
        var ranges = MemoryMap.Parse(text)?.Ranges(region => region.CanWrite).Select(range => $"{range.Start:X}-{range.End:X}");
        Assert.Equal(writable, ranges is null ? "unread" : string.Join(" ", ranges));
    }

    [Theory]
    [InlineData(0x10002000u, 0x1C)]
    [InlineData(0xE59FF018u, 0x14)]
    public void The_checksum_goes_into_the_reserved_vector_of_the_core(uint firstWord, int reservedAt)
    {
        byte[] before = [.. BitConverter.GetBytes(firstWord), .. Enumerable.Range(1, 40).Select(value => (byte)value)];
        byte[] memory = [.. before];

        Assert.NotNull(LpcBootRom.SupplyChecksum(memory));

        Assert.Equal(0u, Enumerable.Range(0, 8).Aggregate(0u, (sum, word) => sum + BitConverter.ToUInt32(memory, 4 * word)));
        Assert.Equal([.. before[..reservedAt], .. before[(reservedAt + 4)..]], [.. memory[..reservedAt], .. memory[(reservedAt + 4)..]]);
        Assert.Null(LpcBootRom.SupplyChecksum(memory));
    }

    private static Image MakeImage(Random random)
    {
        var segments = new List<ImageSegment>();
        for (var address = 0x0800FF00L; segments.Count < 4; address = segments[^1].End + random.Next(1, 70_000))
        {
            var data = new byte[random.Next(1, 600)];
            random.NextBytes(data);
            segments.Add(new(address, data));
        }

        return new(segments);
    }

    private static List<string> Describe(Image image) =>
        [.. image.Segments.Select(segment => $"{segment.Address:X} {Convert.ToHexString(segment.Data)}")];
}
