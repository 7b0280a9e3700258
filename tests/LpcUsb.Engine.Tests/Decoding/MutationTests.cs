using System.Text;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Inspection;
using LpcUsb.Text;

namespace LpcUsb.Tests.Decoding;

public class MutationTests
{
    public static TheoryData<int> SampleNumbers => [.. Enumerable.Range(0, Samples.All.Length)];

    [Theory]
    [MemberData(nameof(SampleNumbers))]
    public void Mutated_descriptors_keep_the_invariants(int sample) => Survive(Hex.Parse(Samples.All[sample]), sample, 400);

    [Fact]
    public void Mutated_text_keeps_the_invariants()
    {
        foreach (var text in TextInputTests.Forms.Values.Append(Samples.Firmware))
        {
            Survive(Encoding.UTF8.GetBytes(text), text.Length, 100);
        }
    }

    [CorpusFact]
    public void Mutated_real_descriptors_keep_the_invariants()
    {
        foreach (var path in Directory.GetFiles(Corpus.Root, "*.bin", SearchOption.AllDirectories))
        {
            var bytes = File.ReadAllBytes(path);
            Survive(bytes, bytes.Length, 10);
        }
    }

    [Theory]
    // A string between an interface and what followed it.
    [InlineData("09 04 09 12 00 00 00 03 03 03 03 09 12 00 00")]
    // An array whose only "none" lies between its last usage and its logical maximum.
    [InlineData("05 0C 09 01 09 02 26 01 29 75 03 95 40 81 00")]
    // One whose only "none" is usage 0, in the middle.
    [InlineData("05 0C 09 01 09 00 09 02 09 03 25 03 75 02 95 40 81 00")]
    public void What_the_fuzzer_found_keeps_the_invariants(string hex) =>
        Assert.Null(Record.Exception(() => Invariants.Check(Hex.Parse(hex))));

    [Theory]
    [InlineData("05 01 A1 01", "19 00 2A FF FF 75 01 96 FF FF 81 02 85 02")]
    [InlineData("05 01 A1 01", "19 00 2A FF FF 77 FF FF FF FF 97 FF FF FF FF 81 02")]
    [InlineData("05 01", "A1 01 A4")]
    [InlineData("05 01", "C0 B4 01 01")]
    [InlineData("09 02 FF FF 01 01 00 80 32", "02 41")]
    [InlineData("09 02 FF FF 01 01 00 80 32", "09 04 00 00 01 03 00 00 00 07 05 81 02 00 00 00 08 0B 00 FF 00 00 00 00")]
    [InlineData("", "09 02 FF FF 01 01 00 80 32 12 01")]
    [InlineData("", "12 01 00 02 00 00 00 40 09 12 01 00 00 01 01 02 03 01")]
    [InlineData("0A 00 00 00 00 00 03 06 FF FF", "08 00 01 00 00 00 FF FF 08 00 02 00 00 00 FF FF")]
    public void Memory_is_in_proportion_to_the_input(string start, string repeated)
    {
        foreach (var length in new[] { 64, 60_000 })
        {
            byte[] bytes = [.. Hex.Parse(start), .. Enumerable.Repeat(Hex.Parse(repeated), length).SelectMany(part => part).Take(length)];
            Decode(bytes);

            var before = GC.GetAllocatedBytesForCurrentThread();
            Decode(bytes);

            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100_000 + (2_000L * length));
        }

        static void Decode(byte[] bytes) =>
            Assert.NotNull(new DescriptorDocument([bytes], null).Check(UsbSpeed.Unknown, null, null).ToList());
    }

    [Fact]
    public void Reports_and_images_survive_mutation()
    {
        var files = Directory.GetFiles(ToolReportTests.FixturePath("")).Order().Select(File.ReadAllBytes)
            .Concat(ImageTests.Forms.Values).Append(Encoding.UTF8.GetBytes(SourceTests.ProjectAsOneText));
        foreach (var (seed, file) in files.Index())
        {
            Survive(file, seed, 40);
        }
    }

    [Fact]
    public void A_few_bytes_cannot_ask_for_endless_fields()
    {
        var reports = string.Concat(Enumerable.Range(1, 255).Select(id => $" 85 {id:X2} 19 01 2A 00 10 81 02"));
        var descriptor = Samples.Reports("05 09 A1 01 75 01 96 00 10" + reports + " C0");

        Assert.All(descriptor.Reports, report => Assert.Equal(512, report.Length));
        Assert.InRange(descriptor.Reports.Sum(report => report.Fields.Count), 255, ReportDescriptorParser.MostFields + 255);
    }

    private static void Survive(byte[] original, int seed, int rounds)
    {
        var random = new Random(seed);
        for (var round = 0; round < rounds; round++)
        {
            var bytes = original.ToList();
            for (var edits = random.Next(1, 5); edits > 0 && bytes.Count > 0; edits--)
            {
                Mutate(bytes, random);
            }

            if (Record.Exception(() => Invariants.Check([.. bytes])) is { } failure)
            {
                Assert.Fail($"{Hex.Format([.. bytes])}: {failure}");
            }
        }
    }

    private static void Mutate(List<byte> bytes, Random random)
    {
        var at = random.Next(bytes.Count);
        var length = random.Next(1, Math.Min(16, bytes.Count - at) + 1);
        Action[] edits =
        [
            () => bytes[at] = (byte)random.Next(256),
            () => bytes[at] = (byte)new[] { 0, 1, 2, 0x7F, 0x80, 0xFF }[random.Next(6)],
            () => bytes[at] = bytes[random.Next(bytes.Count)],
            () => bytes.RemoveRange(at, length),
            () => bytes.RemoveRange(at, bytes.Count - at),
            () => bytes.InsertRange(random.Next(bytes.Count), bytes.GetRange(at, length)),
        ];
        edits[random.Next(edits.Length)]();
    }
}
