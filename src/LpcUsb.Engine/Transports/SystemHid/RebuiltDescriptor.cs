using LpcUsb.Hid;

namespace LpcUsb.Transports.SystemHid;

/// <summary>Writes a report descriptor that lays the reports out as Windows says they are.</summary>
internal sealed class RebuiltDescriptor
{
    private const byte Application = 1;

    private readonly ItemWriter items = new();
    private readonly List<int> openCollections = [];
    private readonly PreparsedData data;

    private RebuiltDescriptor(PreparsedData data) => this.data = data;

    /// <summary>Where the fields cannot be known, the descriptor has the top-level collection and no report.</summary>
    public static byte[] From(WindowsCollection collection)
    {
        if (PreparsedData.Parse(collection.Preparsed) is { } data
            && new RebuiltDescriptor(data).Write(collection.Longest) is { Length: <= ReportDescriptorParser.MostBytes } rebuilt)
        {
            return rebuilt;
        }

        var alone = new PreparsedData([], [new(collection.UsagePage, collection.Usage, Application, Parent: 0)]);
        return new RebuiltDescriptor(alone).Write(longest: default);
    }

    private static ItemTag TagOf(ReportType type) => type switch
    {
        ReportType.Input => ItemTag.Input,
        ReportType.Output => ItemTag.Output,
        _ => ItemTag.Feature,
    };

    private byte[] Write(ReportLengths longest)
    {
        Enter(collection: 0);
        foreach (var type in ReportLengths.Types.Where(type => longest[type] > 0))
        {
            WriteReports(type, longestBits: 8 * (longest[type] - 1));
        }

        CloseDownTo(depth: 0);
        return items.ToArray();
    }

    private void WriteReports(ReportType type, int longestBits)
    {
        var reports = data.Fields.Where(each => each.Type == type).GroupBy(each => each.ReportId).ToList();
        var usesIds = data.Fields.Any(each => each.ReportId != 0);
        if (reports.Count == 0 && !usesIds)
        {
            WritePadding(type, longestBits);
        }

        foreach (var report in reports)
        {
            if (usesIds)
            {
                items.Set(ItemTag.ReportId, report.Key);
            }

            var end = WriteFields(report, longestBits);

            // Windows forgets padding, and keeps only the length of the longest report. Among several, which that is cannot be known.
            var wholeBytes = (end + 7) / 8;
            var length = reports.Count == 1 ? longestBits : 8 * wholeBytes;
            WritePadding(type, length - end);
        }
    }

    /// <summary>Returns the bit at which the last one ends.</summary>
    private int WriteFields(IEnumerable<PreparsedField> report, int longestBits)
    {
        var end = 0;
        foreach (var next in report.OrderBy(each => each.BitOffset))
        {
            // A field that has no room of its own would shift all that follow.
            if (next.BitOffset >= end && next.EndBit <= longestBits)
            {
                WritePadding(next.Type, next.BitOffset - end);
                WriteField(next);
                end = (int)next.EndBit;
            }
        }

        return end;
    }

    private void WritePadding(ReportType type, int bits)
    {
        if (bits > 0)
        {
            var size = bits % 8 == 0 ? 8 : 1;
            items.Set(ItemTag.ReportSize, (uint)size);
            items.Set(ItemTag.ReportCount, (uint)(bits / size));
            items.Add(TagOf(type), (uint)MainFlags.Constant);
        }
    }

    // A range or a unit is not said again, since Windows also keeps one that an earlier field merely left in force.
    private void WriteField(PreparsedField next)
    {
        Enter(next.Collection);
        var hasNoUsage = next.Flags.HasFlag(MainFlags.Constant) && next.Usages is [{ First: 0, Last: 0 }];
        if (!hasNoUsage)
        {
            WriteUsages(next.Usages);
        }

        items.SetSigned(ItemTag.LogicalMinimum, next.Logical.Minimum);
        items.SetSigned(ItemTag.LogicalMaximum, next.Logical.Maximum);
        if (next.Physical is { } physical)
        {
            items.SetSigned(ItemTag.PhysicalMinimum, physical.Minimum);
            items.SetSigned(ItemTag.PhysicalMaximum, physical.Maximum);
        }

        items.Set(ItemTag.Unit, next.Unit);
        items.SetSigned(ItemTag.UnitExponent, next.UnitExponent);
        items.Set(ItemTag.ReportSize, (uint)next.BitSize);
        items.Set(ItemTag.ReportCount, (uint)next.Count);
        items.Add(TagOf(next.Type), (uint)next.Flags);
    }

    private void WriteUsages(IReadOnlyList<PreparsedUsages> ranges)
    {
        var page = ranges[0].Page;
        items.Set(ItemTag.UsagePage, page);
        foreach (var range in ranges)
        {
            // A usage of another page carries that page in its upper half.
            var upperHalf = range.Page == page ? 0 : (uint)range.Page << 16;
            if (range.First == range.Last)
            {
                items.Add(ItemTag.Usage, upperHalf | range.First);
            }
            else
            {
                items.Add(ItemTag.UsageMinimum, upperHalf | range.First);
                items.Add(ItemTag.UsageMaximum, upperHalf | range.Last);
            }
        }
    }

    /// <summary>Closes and opens collections until this is the innermost.</summary>
    private void Enter(int collection)
    {
        var path = new List<int> { collection };
        while (path[0] != 0)
        {
            path.Insert(0, data.Collections[path[0]].Parent);
        }

        var shared = openCollections.TakeWhile((open, depth) => depth < path.Count && path[depth] == open).Count();
        CloseDownTo(shared);
        foreach (var index in path.Skip(shared))
        {
            var opened = data.Collections[index];
            items.Set(ItemTag.UsagePage, opened.Page);
            items.Add(ItemTag.Usage, opened.Usage);
            items.Add(ItemTag.Collection, opened.Kind);
            openCollections.Add(index);
        }
    }

    private void CloseDownTo(int depth)
    {
        while (openCollections.Count > depth)
        {
            items.Add(ItemTag.EndCollection);
            openCollections.RemoveAt(openCollections.Count - 1);
        }
    }
}
