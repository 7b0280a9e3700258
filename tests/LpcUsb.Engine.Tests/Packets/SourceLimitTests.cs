using System.Text;
using LpcUsb.CSource;
using LpcUsb.Descriptors;
using LpcUsb.Packets;
using static LpcUsb.Tests.Packets.Sources;

namespace LpcUsb.Tests.Packets;

public class SourceLimitTests
{
    private const string Plain = "struct s { int a; };";

    [Fact]
    public void A_long_macro_counts_each_time_that_it_is_used() =>
        AssertBeyond("64 MiB", $"#define X {new string('a', 300_000)}\n{Repeat("X;", 30_000)}{Plain}");

    [Fact]
    public void Long_names_are_refused_before_each_value_gets_a_copy()
    {
        var before = GC.GetAllocatedBytesForCurrentThread();

        AssertBeyond("characters", $"struct s {{ uint16_t {new string('m', 4000)}[60000]; }};");

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 4 << 20);
    }

    [Fact]
    public void The_members_of_a_union_count_together() =>
        AssertBeyond("64 MiB", $"union s {{ {Numbered("uint8_t a{0}[1][1000000];", 100)} }};");

    [Fact]
    public void Conditionals_have_a_greatest_depth() => AssertBeyond("1024 deep", Repeat("#if 1\n", 1025) + Plain);

    [Fact]
    public void One_macro_has_a_greatest_length() => AssertBeyond("one directive or macro", $"#define X {Repeat(";", 500_000)}\n{Plain}");

    [Fact]
    public void Empty_structures_that_double_are_not_walked()
    {
        var levels = string.Concat(Enumerable.Range(1, 60).Select(level => $"struct e{level} {{ struct e{level - 1} a, b; }};"));

        Assert.Equal(1, Layout($"struct e0 {{ }}; {levels} struct s {{ char a; struct e60 b; }};").Size);
    }

    [Fact]
    public void Ten_times_the_header_allocates_about_ten_times_as_much()
    {
        static long Allocated(int count)
        {
            var text = Numbered("struct s{0} {{ uint8_t a; uint16_t b; uint32_t c; }};\n", count) + Plain;
            var before = GC.GetAllocatedBytesForCurrentThread();
            Layout(text);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Assert.InRange(Allocated(10_000), 0, 12 * Allocated(1000));
    }

    [Fact]
    public void A_cancelled_reading_ends()
    {
        var options = new SourceOptions { Cancellation = new CancellationToken(canceled: true) };

        Assert.Throws<OperationCanceledException>(() => SourceLayout.Read(Plain, "s", options, _ => { }));
        Assert.Throws<OperationCanceledException>(() => SourceCode.Read("uint8_t a[] = { 4, 3, 9, 4 };", options));
    }

    [Fact]
    public void Mutated_source_is_read_or_refused()
    {
        var random = new Random(1);
        var words = SourceInvariants.Seeds.SelectMany(seed => seed.Split(' ')).ToList();
        for (var run = 0; run < 1000; run++)
        {
            var parts = SourceInvariants.Seeds[run % SourceInvariants.Seeds.Count].Split(' ');
            parts[random.Next(parts.Length)] = words[random.Next(words.Count)];
            SourceInvariants.Check(Encoding.UTF8.GetBytes(string.Join(' ', parts)));
        }
    }

    private static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));

    private static string Numbered(string format, int count) =>
        string.Concat(Enumerable.Range(0, count).Select(number => string.Format(null, format, number)));

    private static void AssertBeyond(string limit, string text)
    {
        var refusal = Refusal(text);
        Assert.Equal(UsbError.LimitExceeded, refusal.Error);
        Assert.Contains(limit, refusal.Message);
    }
}
