using LpcUsb.Descriptors;

namespace LpcUsb.Hid;

/// <summary>Gathers the local items that the next main item will take.</summary>
internal sealed class LocalState(FindingList findings)
{
    private readonly List<(ReportItem First, ReportItem Last, ushort Page)> ranges = [];
    private ReportItem? loneBound;
    private ReportItem? openDelimiter;
    private int rangesAtDelimiter;

    public void Apply(ReportItem item, ushort page)
    {
        switch (item.Tag)
        {
            case ItemTag.Usage:
                Add(item, item, page);
                break;
            case ItemTag.UsageMinimum or ItemTag.UsageMaximum when loneBound is { } other && other.Tag != item.Tag:
                loneBound = null;
                var (minimum, maximum) = item.Tag == ItemTag.UsageMinimum ? (item, other) : (other, item);
                Add(minimum, maximum, page);
                break;
            case ItemTag.UsageMinimum or ItemTag.UsageMaximum:
                DropLoneBound();
                loneBound = item;
                break;
            case ItemTag.Delimiter:
                if ((item.Unsigned != 0) == (openDelimiter is not null))
                {
                    var problem = item.Unsigned == 0 ? "A Delimiter closes no set" : "A Delimiter opens a set within another";
                    findings.Add(HidRules.Delimiter, item.Offset, problem);
                }

                openDelimiter = item.Unsigned == 0 ? null : item;
                rangesAtDelimiter = ranges.Count;
                break;
        }
    }

    /// <summary>Hands the usages to a main item, and starts afresh.</summary>
    public UsageList Take(ushort page)
    {
        DropLoneBound();
        if (openDelimiter is not null)
        {
            findings.Add(HidRules.Delimiter, openDelimiter.Offset, "A Delimiter opens a set that is not closed before the next main item");
        }

        // A Usage Page may come after its usages. It then applies back to the last usage that already has that page.
        var settled = ranges.FindLastIndex(range => range.Page == page && !range.First.IsExtended);
        var usages = new UsageList();
        for (var index = 0; index < ranges.Count; index++)
        {
            var first = ranges[index].First.UsageOn(index > settled ? page : ranges[index].Page);
            usages.Add(first, (first & 0xFFFF0000) | (ushort)ranges[index].Last.Unsigned);
        }

        ranges.Clear();
        openDelimiter = null;
        return usages;
    }

    private void Add(ReportItem first, ReportItem last, ushort page)
    {
        var minimum = (ushort)first.Unsigned;
        var maximum = (ushort)last.Unsigned;
        if (minimum > maximum)
        {
            findings.Add(HidRules.UsageRange, last.Offset, $"Usage Minimum {minimum} is above Usage Maximum {maximum}");
        }
        else if (openDelimiter is null || ranges.Count == rangesAtDelimiter)
        {
            // Between delimiters, the first usage is the preferred one and the rest are its aliases.
            ranges.Add((first, last, page));
        }
    }

    private void DropLoneBound()
    {
        if (loneBound is not null)
        {
            findings.Add(HidRules.UsageRange, loneBound.Offset, $"A {loneBound.Name} has no partner");
        }

        loneBound = null;
    }
}
