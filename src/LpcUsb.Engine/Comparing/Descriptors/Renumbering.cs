using LpcUsb.Descriptors;

namespace LpcUsb.Comparing;

/// <summary>The new numbers that interfaces have only because others were inserted or removed before them.</summary>
internal sealed class Renumbering
{
    private readonly Dictionary<int, int> numbers = [];
    private readonly Sides<List<int>> lone = new([], []);

    /// <summary><paramref name="numberOf"/> gives an interface's number, or that of a setting.</summary>
    public Renumbering(IEnumerable<Sides<Unit?>> pairs, Func<InterfaceDescriptor, int> numberOf)
    {
        int? NumberIn(Unit? unit) => unit?.First is InterfaceDescriptor setting ? numberOf(setting) : null;

        var all = pairs.Select(pair => (Old: NumberIn(pair.Reference), New: NumberIn(pair.Difference))).ToList();
        lone.Reference.AddRange(all.Where(pair => pair.New is null).Select(pair => pair.Old).OfType<int>());
        lone.Difference.AddRange(all.Where(pair => pair.Old is null).Select(pair => pair.New).OfType<int>());
        foreach (var pair in all)
        {
            if (pair is ({ } old, { } @new) && old != @new && RankOf(Side.Reference, old) == RankOf(Side.Difference, @new))
            {
                numbers[old] = @new;
            }
        }
    }

    public static Renumbering None { get; } = new([], static _ => 0);

    /// <summary>Whether some are inserted or removed.</summary>
    public bool HasLone => lone.Reference.Count + lone.Difference.Count > 0;

    public bool Explains(int old, int @new) => numbers.TryGetValue(old, out var known) && known == @new;

    /// <summary>Whether one that only this side has gives others a new number.</summary>
    public bool IsCausedBy(Side side, int number) => numbers.Any(pair => (side == Side.Reference ? pair.Key : pair.Value) > number);

    /// <summary>How many of a range of numbers only this side has.</summary>
    public int CountLone(Side side, int first, int count) => lone[side].Count(number => number >= first && number < first + count);

    private int RankOf(Side side, int number) => number - lone[side].Count(other => other < number);
}
