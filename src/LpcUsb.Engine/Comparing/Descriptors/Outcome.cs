using LpcUsb.Text;

namespace LpcUsb.Comparing;

/// <summary>The differences between two sides, and what could not be compared.</summary>
internal sealed class Outcome(Sides<DescriptorSide> sides)
{
    private const int MostListed = 12;

    public Sides<DescriptorSide> Sides => sides;

    public List<DescriptorDifference> Differences { get; } = [];

    /// <summary>The paths of what a side does not show.</summary>
    public Sides<List<string>> Gaps { get; } = new([], []);

    /// <summary>Whether both sides had something of one kind.</summary>
    public bool HasCompared { get; set; }

    public void Add(string path, string? reference, string? difference) =>
        Differences.Add(new(path, reference, difference, sides.Difference.Input.Name.Trim('\'')));

    public void AddLone(Side side, string path, string value)
    {
        if (side == Side.Reference)
        {
            Add(path, value, null);
        }
        else
        {
            Add(path, null, value);
        }
    }

    public void AddGap(Side side, string path) => Gaps[side].Add(path);

    /// <summary>Null if the side shows all that the other has.</summary>
    public string? DescribeGaps(Side side)
    {
        var paths = Gaps[side].Distinct().ToList();
        var rest = paths.Count > MostListed ? $"; and {paths.Count - MostListed} more, which -Verbose lists" : "";
        return paths.Count == 0 ? null : SafeText.ForTerminal(
            $"Not compared, because {sides[side].Input.Name} does not show them: {string.Join("; ", paths.Take(MostListed))}{rest}.", 4096);
    }
}
