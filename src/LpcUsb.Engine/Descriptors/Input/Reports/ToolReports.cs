using LpcUsb.Text;

namespace LpcUsb.Descriptors;

/// <summary>Reads every tool's report in a text, since a bug report often has one from Windows and one from Linux.</summary>
internal static class ToolReports
{
    public const string NoReportsOnWindows = "Windows lets no tool read one; take it from the firmware, from a capture, or on Linux.";

    private static readonly (Func<IEnumerable<string>, bool> Recognizes, Reader Read)[] Tools =
    [
        (ThesyconReport.Recognizes, ThesyconReport.Read),
        (UsbViewReport.Recognizes, UsbViewReport.Read),
        (LsusbReport.Recognizes, LsusbReport.Read),
    ];

    private delegate List<InputSet> Reader(IEnumerable<string> lines, CancellationToken cancellation);

    public static bool Recognizes(IEnumerable<string> lines) => Array.Exists(Tools, tool => tool.Recognizes(lines));

    public static List<InputSet> Read(IEnumerable<string> lines, CancellationToken cancellation)
    {
        // Each reader passes over the others' lines. A device that several show is taken from the one that says most.
        var sets = Tools.Where(tool => tool.Recognizes(lines))
            .SelectMany((tool, index) => tool.Read(lines, cancellation).Select(set => (Tool: index, Set: set)))
            .ToList();
        var bestTool = sets.Where(one => one.Set.Device is not null)
            .OrderBy(one => one.Set.Notes.Count).ThenByDescending(one => one.Tool)
            .GroupBy(one => Hex.Format(one.Set.Device!))
            .ToDictionary(same => same.Key, same => same.First().Tool);
        var kept = sets.Where(one => one.Set.Device is not { } device || bestTool[Hex.Format(device)] == one.Tool);
        return UsbhidDump.AddTo([.. kept.Select(one => one.Set)], lines);
    }
}
