using LpcUsb.Comparing;
using static LpcUsb.Tests.Comparing.MadeUpCaptures;

namespace LpcUsb.Tests.Comparing;

/// <summary>Seeded conversations with planted edits. Each edit must be one difference, at its place.</summary>
public sealed class TraceAlignmentTests
{
    public enum Talk
    {
        AllDifferent,
        SameReplies,
        SameRequests,
        AllTheSame,
        Cycle,
    }

    public enum Edit
    {
        Insert,
        Remove,
        ChangeRequest,
        ChangeReply,
        ChangeBoth,
        LoseReply,
    }

    public static TheoryData<Talk> Talks => [.. Enum.GetValues<Talk>()];

    public static TheoryData<Talk, Edit> Cases
    {
        get
        {
            var cases = new TheoryData<Talk, Edit>();
            foreach (var talk in Enum.GetValues<Talk>())
            {
                // Where all exchanges are alike, nothing tells which was removed.
                Enum.GetValues<Edit>().Where(edit => (talk, edit) != (Talk.AllTheSame, Edit.Remove)).ToList()
                    .ForEach(edit => cases.Add(talk, edit));
            }

            return cases;
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void One_edit_is_one_difference_at_its_place(Talk talk, Edit edit)
    {
        for (var seed = 0; seed < 12; seed++)
        {
            var random = new Random(seed);
            var exchanges = Converse(talk, seed == 0 ? 6000 : random.Next(2, 300));
            var at = seed switch { 1 => 0, 2 => exchanges.Count - 1, _ => random.Next(exchanges.Count) };
            var edited = exchanges.ToList();
            Apply(edited, at, edit);

            var found = Compare(exchanges.SelectMany(each => each), edited.SelectMany(each => each));

            Assert.True(found.Count == 1, $"Seed {seed}, at {at} of {exchanges.Count}: {string.Join(" | ", found)}");
            var request = (4 * at) + 1;
            Assert.Equal(edit is Edit.ChangeReply or Edit.LoseReply ? request + 2 : request, found[0].ReferenceNumber);
            Assert.Equal(CountsOf(edit), (found[0].ReferenceCount, found[0].DifferenceCount));
        }
    }

    [Theory]
    [InlineData(Talk.AllDifferent)]
    [InlineData(Talk.SameReplies)]
    [InlineData(Talk.SameRequests)]
    [InlineData(Talk.Cycle)]
    public void Edits_that_lie_apart_are_one_difference_each(Talk talk)
    {
        for (var seed = 0; seed < 60; seed++)
        {
            var random = new Random(seed);
            var exchanges = Converse(talk, 1000);
            var edited = exchanges.ToList();
            var planted = Enumerable.Range(0, 10).Reverse()
                .Select(slot => (At: (100 * slot) + random.Next(50), Edit: (Edit)random.Next(6))).ToList();
            planted.ForEach(each => Apply(edited, each.At, each.Edit));

            var found = Compare(exchanges.SelectMany(each => each), edited.SelectMany(each => each));

            Assert.True(
                planted.Select(each => (long?)each.At).Reverse().SequenceEqual(found.Select(each => (each.ReferenceNumber - 1) / 4)),
                $"Seed {seed}: {string.Join(" ", planted)} gave {string.Join(" | ", found.Select(each => each.ReferenceNumber / 4))}");
        }
    }

    [Theory]
    [MemberData(nameof(Talks))]
    public void Timing_makes_no_difference(Talk talk)
    {
        for (var seed = 0; seed < 20; seed++)
        {
            var exchanges = Converse(talk, seed == 0 ? 3000 : 200);
            Assert.Empty(Compare(Jumble(exchanges, new Random(seed), 5), Jumble(exchanges, new Random(-seed - 100), 9)));
        }
    }

    [Theory]
    [MemberData(nameof(Talks))]
    public void An_exchange_that_is_inserted_beside_a_stream_is_one_difference(Talk talk)
    {
        for (var seed = 0; seed < 30; seed++)
        {
            var exchanges = Converse(talk, 200);
            var edited = exchanges.ToList();
            Apply(edited, new Random(seed).Next(200), Edit.Insert);

            var found = Compare(Jumble(exchanges, new Random(seed), 5, window: 1), Jumble(edited, new Random(seed + 100), 9, window: 1));

            Assert.True(found is [{ ReferenceCount: 0, DifferenceCount: 2 }], $"Seed {seed}: {string.Join(" | ", found)}");
        }
    }

    [Theory]
    [InlineData(Talk.AllDifferent, 3)]
    [InlineData(Talk.AllDifferent, 100)]
    [InlineData(Talk.AllDifferent, 5000)]
    [InlineData(Talk.SameReplies, 3)]
    [InlineData(Talk.SameReplies, 5000)]
    [InlineData(Talk.Cycle, 40)]
    public void A_run_of_inserted_exchanges_is_one_difference(Talk talk, int count)
    {
        var exchanges = Converse(talk, 400);
        var edited = exchanges.ToList();
        edited.InsertRange(100,
            Enumerable.Range(0, count).Select(index => Exchange(-index - 1, talk == Talk.SameReplies ? 0 : -index - 1)));

        var added = Assert.Single(Compare(exchanges.SelectMany(each => each), edited.SelectMany(each => each)));
        var removed = Assert.Single(Compare(edited.SelectMany(each => each), exchanges.SelectMany(each => each)));

        Assert.Equal(("=>", 401, 2 * count), (added.SideIndicator, added.DifferenceNumber, added.DifferenceCount));
        Assert.Equal(("<=", 401, 2 * count), (removed.SideIndicator, removed.ReferenceNumber, removed.ReferenceCount));
    }

    // Few values, so that the alignment has every chance to go astray.
    [Fact]
    public void Whatever_the_edits_what_is_not_reported_is_the_same()
    {
        for (var seed = 0; seed < 400; seed++)
        {
            var random = new Random(seed);
            Sent Any() => new(new byte[] { 1, 2, 0x81, 0x82 }[random.Next(4)], [(byte)random.Next(3)]);
            List<Sent> reference = [.. Enumerable.Range(0, random.Next(1, 80)).Select(_ => Any())];
            var difference = reference.ToList();
            for (var edits = random.Next(20); edits > 0; edits--)
            {
                var at = random.Next(difference.Count);
                difference.Insert(at, Any());
                if (random.Next(2) == 0)
                {
                    difference.RemoveAt(random.Next(difference.Count));
                }
            }

            var found = Compare(reference, difference);

            Assert.Equal(
                Lanes(reference, found.SelectMany(each => each.ReferenceTransfers).Select(transfer => transfer.Number)),
                Lanes(difference, found.SelectMany(each => each.DifferenceTransfers).Select(transfer => transfer.Number)));
        }

        static string[] Lanes(List<Sent> all, IEnumerable<long> reported) =>
        [
            .. all.Where((_, index) => !reported.Contains((2 * index) + 1))
                .OrderBy(sent => sent.Endpoint < 0x80 ? 0 : sent.Endpoint).Select(sent => $"{sent.Endpoint} {sent.Data[0]}"),
        ];
    }

    [Fact]
    public void Captures_with_nothing_in_common_give_each_exchange()
    {
        var reference = Enumerable.Range(1, 2000).SelectMany(index => Exchange(index, index));
        var difference = Enumerable.Range(1, 2000).SelectMany(index => Exchange(-index, -index));
        Assert.Equal(Enumerable.Repeat(2L, 2000), Compare(reference, difference).Select(each => each.ReferenceCount));
    }

    [Fact]
    public void A_comparison_that_is_cancelled_ends()
    {
        using var stop = new CancellationTokenSource();
        var file = Open(Build(Converse(Talk.Cycle, 20_000).SelectMany(each => each)));
        void StopHalfWay(double? share)
        {
            if (share > 0.5)
            {
                stop.Cancel();
            }
        }

        var options = new TraceOptions { Progress = StopHalfWay };
        Assert.Throws<OperationCanceledException>(() => TraceComparison.Compare(file, file, options, new(stop.Token)).ToList());
    }

    private static Sent[] Exchange(int request, int reply) =>
        [new(0x01, BitConverter.GetBytes(request)), new(0x81, BitConverter.GetBytes(reply))];

    private static List<Sent[]> Converse(Talk talk, int count) =>
    [
        .. Enumerable.Range(1, count).Select(index => talk switch
        {
            Talk.AllDifferent => Exchange(index, index),
            Talk.SameReplies => Exchange(index, 0),
            Talk.SameRequests => Exchange(0, index),
            Talk.AllTheSame => Exchange(0, 0),
            _ => Exchange(index % 7, index % 7 / 3),
        }),
    ];

    private static void Apply(List<Sent[]> exchanges, int at, Edit edit)
    {
        var old = exchanges[at];
        var other = Exchange(-at - 1, -at - 1);
        exchanges.RemoveAt(at);
        exchanges.InsertRange(at, edit switch
        {
            // It keeps what all exchanges of the conversation have in common.
            Edit.Insert when BitConverter.ToInt32(old[1].Data) == 0 => [[other[0], old[1]], old],
            Edit.Insert when BitConverter.ToInt32(old[0].Data) == 0 => [[old[0], other[1]], old],
            Edit.Insert => [other, old],
            Edit.Remove => [],
            Edit.ChangeRequest => [[other[0], old[1]]],
            Edit.ChangeReply => [[old[0], other[1]]],
            Edit.ChangeBoth => [other],
            _ => [[old[0], new(0x81, [], Errno: -110)]],
        });
    }

    private static (long Reference, long Difference) CountsOf(Edit edit) => edit switch
    {
        Edit.Insert => (0, 2),
        Edit.Remove => (2, 0),
        Edit.ChangeBoth => (2, 2),
        Edit.LoseReply => (1, 0),
        _ => (1, 1),
    };

    /// <summary>The conversation with requests in flight, idle polls, and a stream of 300 samples at a pace of its own.</summary>
    private static IEnumerable<Sent> Jumble(List<Sent[]> exchanges, Random random, byte address, int window = 8)
    {
        var requests = 0;
        var replies = 0;
        var samples = 0;
        while (replies < exchanges.Count || samples < 300)
        {
            var next = random.Next(4) switch
            {
                0 when requests < exchanges.Count && requests - replies < window => exchanges[requests++][0],
                1 when replies < requests => exchanges[replies++][1],
                2 when samples < 300 => new Sent(0x84, BitConverter.GetBytes(samples++)),
                _ => new Sent(0x81, [], Errno: new[] { 0, -2, -110 }[random.Next(3)]),
            };
            yield return next with { Address = address };
        }
    }
}
