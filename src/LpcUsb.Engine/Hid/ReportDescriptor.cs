using LpcUsb.Descriptors;

namespace LpcUsb.Hid;

/// <summary>A HID report descriptor: its items, and the reports that they define.</summary>
public sealed class ReportDescriptor
{
    private readonly byte[] bytes;
    private readonly Dictionary<(ReportType, byte), ReportLayout> byTypeAndId;

    internal ReportDescriptor(
        byte[] bytes, IReadOnlyList<ReportItem> items, IReadOnlyList<ReportGroup> collections, IReadOnlyList<ReportLayout> reports,
        IReadOnlyList<Finding> warnings, IReadOnlyList<Finding> localFindings)
    {
        this.bytes = bytes;
        Items = items;
        Collections = collections;
        Reports = reports;
        Warnings = warnings;
        LocalFindings = localFindings;
        byTypeAndId = reports.ToDictionary(report => (report.Type, report.Id));
        UsesReportIds = reports.Any(report => report.Id != 0);
    }

    public byte[] Bytes => (byte[])bytes.Clone();

    /// <summary><see cref="Bytes"/> as text, which Export-Csv keeps and -Data takes.</summary>
    public string Hex => LpcUsb.Text.Hex.Format(bytes);

    /// <summary>The interface that it was read from; null unless a live device or a tool's report told.</summary>
    public byte? Interface { get; internal init; }

    /// <summary>Where a firmware image holds it; null if it did not come from one.</summary>
    public long? ImageAddress { get; internal set; }

    /// <summary>Sorted by type, then by id.</summary>
    public IReadOnlyList<ReportLayout> Reports { get; }

    /// <summary>Whether each report begins with an id byte on the wire.</summary>
    public bool UsesReportIds { get; }

    /// <summary>All collections, nested ones too, in the order of the bytes.</summary>
    public IReadOnlyList<ReportGroup> Collections { get; }

    public IReadOnlyList<ReportItem> Items { get; }

    /// <summary>The damage that was met in decoding it.</summary>
    public IReadOnlyList<Finding> Warnings { get; }

    /// <summary>True if LpcUsb or the system put it together, because the system's driver does not show the device's own.</summary>
    public bool IsMadeUp { get; internal set; }

    /// <summary>Faults in local items, which only the parser sees.</summary>
    internal IReadOnlyList<Finding> LocalFindings { get; }

    public override string ToString() => $"HID report descriptor of {bytes.Length} bytes{(IsMadeUp ? " (made up)" : "")}";

    /// <summary>The report of this type and id; with no id, the only one of its type.</summary>
    internal ReportLayout Find(ReportType type, byte? id)
    {
        if (id is { } exact && TryFind(type, exact) is { } found)
        {
            return found;
        }

        var matches = Reports.Where(report => report.Type == type && report.Id == (id ?? report.Id)).ToList();
        return matches.Count == 1 ? matches[0] : throw new UsbException(UsbError.InvalidData, matches.Count == 0
            ? $"The report descriptor has no {ReportLayout.Describe(type, id ?? 0)}. Check -Type and -ReportId: it has {List(Reports)}."
            : $"The report descriptor has {List(matches)}. Choose one with -ReportId.");
    }

    internal ReportLayout? TryFind(ReportType type, byte id) => byTypeAndId.TryGetValue((type, id), out var report) ? report : null;

    /// <summary>The length on the wire of the longest report of a type; 0 if there is none.</summary>
    internal int LongestOf(ReportType type) =>
        Reports.Where(report => report.Type == type).Select(report => report.WireLength).DefaultIfEmpty().Max();

    /// <summary>For a message, such as "input reports 1, 2; feature report 3".</summary>
    internal static string List(IEnumerable<ReportLayout> reports)
    {
        var byType = reports.GroupBy(report => report.Type).Select(same => same.Count() == 1
            ? same.First().ToString()
            : $"{ReportLayout.Describe(same.Key, 0)}s {string.Join(", ", same.Select(report => report.Id))}");
        return string.Join("; ", byType.DefaultIfEmpty("no reports"));
    }
}
