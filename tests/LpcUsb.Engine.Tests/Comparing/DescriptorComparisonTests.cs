using LpcUsb.Comparing;
using LpcUsb.Descriptors;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Comparing;

public sealed class DescriptorComparisonTests
{
    private const string Mouse = "05 01 09 02 a1 01 05 09 19 01 29 08 15 00 25 01 75 01 95 08 81 02 c0";

    private static readonly byte[] Device = Hex.Parse("12 01 00 02 00 00 00 40 09 12 01 00 00 01 00 01 00 01");

    public static TheoryData<string> RealDescriptors => Corpus.SkipReason is null ? Corpus.Files("descriptors", "*.bin") : [""];

    [Fact]
    public void An_inserted_interface_or_endpoint_is_one_difference()
    {
        for (var seed = 0; seed < 300; seed++)
        {
            var random = new Random(seed);
            var addresses = new Queue<byte>(Enumerable.Range(1, 15).SelectMany(number => new[] { (byte)number, (byte)(0x80 | number) }));
            Function Any() =>
                new((byte)(0xF0 + random.Next(2)), [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => addresses.Dequeue())]);
            List<Function> reference = [.. Enumerable.Range(0, random.Next(1, 7)).Select(_ => Any())];
            var edited = reference.ToList();
            var at = random.Next(reference.Count);
            var path = $"Configuration 1/Interface {at}";
            if (seed % 2 == 0)
            {
                edited.Insert(at, Any());
            }
            else
            {
                path += $"/Endpoint 0x{addresses.Peek():X2}";
                edited[at] = edited[at] with { Endpoints = [.. edited[at].Endpoints] };
                edited[at].Endpoints.Insert(random.Next(edited[at].Endpoints.Count), addresses.Dequeue());
            }

            var added = Assert.Single(Compare(Set(Build(reference)), Set(Build(edited))).Differences);
            var removed = Assert.Single(Compare(Set(Build(edited)), Set(Build(reference))).Differences);

            Assert.Equal((path, "=>"), (added.Path, added.SideIndicator));
            Assert.Equal((path, "<="), (removed.Path, removed.SideIndicator));
        }
    }

    [Fact]
    public void A_count_that_does_not_follow_the_insertion_is_a_difference_too()
    {
        var edited = Build([new(0xFF, [0x81, 0x02])]);
        edited[Device.Length + 9 + 4] = 3;
        Assert.Equal(
            [
                "Configuration 1/Interface 0/bNumEndpoints: 1 -> 3",
                "Configuration 1/Interface 0/Endpoint 0x02: nothing -> Bulk OUT, 64 bytes",
            ],
            Texts(Compare(Set(Build([new(0xFF, [0x81])])), Set(edited))));
    }

    [Fact]
    public void Another_order_is_one_difference() => Assert.Equal(
        ["Configuration 1/Interface 0/Order: Endpoint 0x81, Endpoint 0x02 -> Endpoint 0x02, Endpoint 0x81"],
        Texts(Compare(Set(Build([new(0xFF, [0x81, 0x02])])), Set(Build([new(0xFF, [0x02, 0x81])])))));

    [Fact]
    public void No_changed_byte_goes_unseen() => AssertEveryByteCounts(Build([new(0xFF, [0x81, 0x02]), new(0x08, [0x83])]));

    [CorpusTheory]
    [MemberData(nameof(RealDescriptors))]
    public void No_changed_byte_of_a_real_device_goes_unseen(string name) => AssertEveryByteCounts(File.ReadAllBytes(Corpus.PathOf(name)));

    [Fact]
    public void A_byte_that_was_left_out_is_a_gap_and_no_difference()
    {
        var whole = Build([new(0xFF, [0x81, 0x02]), new(0x08, [0x83])]);
        var starts = DescriptorParser.ParseDevice(whole).Walk().Select(node => node.Offset).ToList();
        foreach (var at in Enumerable.Range(0, whole.Length).Where(at => !starts.Contains(at) && !starts.Contains(at - 1)))
        {
            var part = new DescriptorPart([.. whole.Select((value, index) => index == at ? (byte)0 : value)])
            {
                Unknown = [.. whole.Select((_, index) => index == at)],
            };

            var outcome = Compare(Set(whole), new() { Parts = [part] });

            Assert.True(outcome.Differences.Count == 0, $"Byte {at}: {string.Join(" | ", outcome.Differences)}");
            Assert.Contains(outcome.Gaps.Difference, path => !path.EndsWith("/String", StringComparison.Ordinal));
        }
    }

    [Fact]
    public void What_a_cut_report_lacks_is_a_gap_and_what_it_adds_is_a_difference()
    {
        var whole = Build([new(0xFF, [0x81]), new(0x08, [0x82])]);
        var cut = new InputSet { IsDelimited = true, Parts = [new(Device), new(whole[Device.Length..^16]) { IsIncomplete = true }] };

        var outcome = Compare(Set(whole), cut);

        Assert.Empty(outcome.Differences);
        Assert.Contains("Configuration 1/Interface 1", outcome.Gaps.Difference);
        Assert.Contains("Configuration 1/Interface 0", Compare(Set(Build([new(0x08, [0x82])])), cut).Differences.Select(each => each.Path));
    }

    [Theory]
    [InlineData("95 08", "95 10", "Report Count at byte 18: 8 -> 16")]
    [InlineData("95 08", "96 08 00", "Report Count at byte 18: 95 08 -> 96 08 00")]
    [InlineData("81 02", "81 02 95 01 81 01", "Report Count at byte 22: nothing -> Report Count (1), Input (Constant, Array, Absolute)")]
    public void Report_descriptors_are_compared_by_their_items(string old, string changed, string expected)
    {
        static InputSet Hid(string hex)
        {
            var report = Hex.Parse(hex);
            byte[] hid = [9, 0x21, 0x11, 1, 0, 1, 0x22, (byte)report.Length, 0];
            return InputSet.Of([Build([new(3, [0x81]) { Extra = hid }]), report]);
        }

        Assert.Equal([$"Configuration 1/Interface 0/Report descriptor/{expected}"],
            Texts(Compare(Hid(Mouse), Hid(Mouse.Replace(old, changed)))));
    }

    [Theory]
    [InlineData("Größe ", "Gr??e", true)]
    [InlineData("Size", "S?ze", false)]
    public void A_string_that_a_tool_may_have_spoiled_is_a_gap(string own, string printed, bool isGap)
    {
        var bytes = Build([new(0xFF, [0x81])]);
        var report = new InputSet { IsDelimited = true, Parts = [new(bytes)], Strings = { [1] = printed } };

        var outcome = Compare(new() { Parts = [new(bytes)], Strings = { [1] = own } }, report);

        Assert.Equal(isGap ? (0, 1) : (1, 0), (outcome.Differences.Count, outcome.Gaps.Difference.Count));
    }

    [Theory]
    [InlineData("One", "Two", "")]
    [InlineData("New", "Two", "Device/iProduct/String: One -> New")]
    [InlineData("Two", "One", "gap")]
    public void Strings_with_no_index_differ_only_where_no_order_would_explain_it(string first, string second, string expected)
    {
        var bytes = Build([new(0xFF, [0x81])]);
        var known = new InputSet { Parts = [new(bytes)], Strings = { [1] = "One", [2] = "Two" } };
        var table = InputSet.Of([bytes, DescriptorStore.EnglishOnly, .. new[] { first, second }.Select(DescriptorStore.EncodeString)]);

        var outcome = Compare(known, table);

        Assert.Equal(expected, outcome.Gaps.Difference.Count > 0 ? "gap" : string.Concat(Texts(outcome)));
    }

    private static void AssertEveryByteCounts(byte[] bytes)
    {
        Assert.Empty(Compare(Set(bytes), Set(bytes)).Differences);
        var random = new Random(bytes.Length);
        var outermost = DescriptorParser.ParseDevice(bytes).Configurations
            .SelectMany(node => new[] { node.Offset, node.Offset + 1 }).ToList();
        foreach (var at in Enumerable.Range(2, bytes.Length - 2).Where(_ => random.Next(bytes.Length) < 150))
        {
            var edited = bytes.ToArray();
            edited[at] ^= (byte)(1 << random.Next(8));

            if (DescriptorParser.Parse(edited, DescriptorNames.None).Count > 1)
            {
                // It reads as several devices, which is refused.
                continue;
            }

            // A configuration that is no longer one is reported as not shown.
            var outcome = Compare(Set(bytes), Set(edited));
            var isLost = outermost.Contains(at) && outcome.Gaps.Difference.Exists(path => path.StartsWith('C'));
            Assert.True(outcome.Differences.Count > 0 || isLost, $"Byte {at}, now 0x{edited[at]:X2}");
        }
    }

    private static InputSet Set(byte[] bytes) => InputSet.Of([bytes]);

    private static Outcome Compare(InputSet reference, InputSet difference) =>
        DescriptorComparison.Compare(new(new("one", [reference]), new("other", [difference])), new(null, null), new());

    private static IEnumerable<string> Texts(Outcome outcome) => outcome.Differences.Select(each => each.ToString());

    private static byte[] Build(List<Function> functions)
    {
        byte[] body =
        [
            .. functions.SelectMany((function, number) => (byte[])
            [
                9, 4, (byte)number, 0, (byte)function.Endpoints.Count, function.Class, 0, 0, 0, .. function.Extra,
                .. function.Endpoints.SelectMany(address => new byte[] { 7, 5, address, 2, 64, 0, 0 }),
            ]),
        ];
        return [.. Device, 9, 2, .. BitConverter.GetBytes((ushort)(9 + body.Length)), (byte)functions.Count, 1, 0, 0x80, 50, .. body];
    }

    private sealed record Function(byte Class, List<byte> Endpoints)
    {
        public byte[] Extra { get; init; } = [];
    }
}
