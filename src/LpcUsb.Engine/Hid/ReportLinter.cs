using LpcUsb.Descriptors;

namespace LpcUsb.Hid;

/// <summary>Checks a report descriptor against HID 1.11.</summary>
internal static class ReportLinter
{
    /// <summary>All that is wrong, damage included, in the order of the bytes.</summary>
    public static IEnumerable<Finding> Check(ReportDescriptor descriptor)
    {
        var findings = new FindingList();
        CheckItems(descriptor, findings);
        if (descriptor.Reports.Count == 0)
        {
            findings.Add(HidRules.NoReports, 0, "The descriptor defines no report");
        }

        foreach (var group in descriptor.Collections.Where(group => group.Parent is null && group.TypeCode != ReportGroup.ApplicationType))
        {
            findings.Add(HidRules.ApplicationCollection, group.Offset, $"The outermost collection {group.Name} is of type {group.Type}");
        }

        // One wrong global item may serve many main items, and is reported once.
        var blamed = new HashSet<ReportItem?>();
        foreach (var report in descriptor.Reports.Where(report => report.Items.Count > 0))
        {
            CheckReport(descriptor, report, findings);
            foreach (var main in report.Items)
            {
                CheckMain(main, blamed, findings);
            }
        }

        return descriptor.Warnings.Concat(descriptor.LocalFindings).Concat(findings.ToList()).OrderBy(finding => finding.Offset);
    }

    private static void CheckItems(ReportDescriptor descriptor, FindingList findings)
    {
        foreach (var item in descriptor.Items.Where(item => !item.IsCutShort))
        {
            if (!item.IsDefined)
            {
                var problem = item.IsZeros
                    ? $"There are zeros ({item.Meaning}) where an item is due"
                    : $"The item 0x{item.Bytes[0]:X2} has no meaning in HID 1.11";
                findings.Add(HidRules.ReservedItem, item.Offset, problem);
            }
            else if (item is { Tag: ItemTag.ReportId, Unsigned: 0 or > byte.MaxValue })
            {
                findings.Add(HidRules.ReportId, item.Offset, $"Report ID {item.Unsigned} is not allowed");
            }
        }
    }

    private static void CheckReport(ReportDescriptor descriptor, ReportLayout report, FindingList findings)
    {
        if (descriptor.UsesReportIds && report.Id == 0)
        {
            findings.Add(HidRules.MixedReportIds, report.Items[0].Item.Offset, $"This {report} has no id, though others have");
        }

        if (ReportLayout.BitsIn(report.Items) is var bits && bits % 8 != 0)
        {
            findings.Add(HidRules.ReportPadding, report.Items[^1].Item.Offset,
                $"The {report} has {bits} bits, {8 - (bits % 8)} short of a whole byte");
        }
    }

    private static void CheckMain(MainItem main, HashSet<ReportItem?> blamed, FindingList findings)
    {
        var item = main.Item;
        var globals = main.Globals;
        if (main.Group is null)
        {
            findings.Add(HidRules.ApplicationCollection, item.Offset, $"This {item.Name} item is in no collection");
        }

        if (globals.ReportSize is null || globals.ReportCount is null)
        {
            var absent = globals.ReportSize is null ? "Report Size" : "Report Count";
            findings.Add(HidRules.MissingSize, item.Offset, $"This {item.Name} item has no {absent}");
        }

        if (main.Flags.HasFlag(MainFlags.Constant) || main.BitSize == 0 || main.Count == 0)
        {
            return;
        }

        var missing = main.Usages.Count == 0 ? "Usage"
            : main.Usages[0] >> 16 == 0 ? "Usage Page"
            : globals.Logical.MinimumItem is null ? "Logical Minimum"
            : globals.Logical.MaximumItem is null ? "Logical Maximum"
            : null;
        if (missing is not null)
        {
            findings.Add(HidRules.MissingItem, item.Offset, $"This {item.Name} item has no {missing}");
        }

        CheckRange(main, blamed, findings);
    }

    private static void CheckRange(MainItem main, HashSet<ReportItem?> blamed, FindingList findings)
    {
        var range = main.Globals.Logical;
        if (range.MaximumItem is not { } maximum)
        {
            return;
        }

        bool Fits(long end) => Bits.Fits(end, main.BitSize, signed: range.Minimum < 0);
        if (range.Minimum > range.Maximum)
        {
            if (blamed.Add(maximum))
            {
                findings.Add(HidRules.LogicalRange, maximum.Offset,
                    FormattableString.Invariant($"Logical Minimum {range.Minimum} is above Logical Maximum {range.Maximum}"));
            }
        }
        else if (main.BitSize <= 32 && !(Fits(range.Minimum) && Fits(range.Maximum)))
        {
            findings.Add(HidRules.RangeTooWide, main.Item.Offset, FormattableString.Invariant(
                $"The logical range {range.Minimum} to {range.Maximum} does not fit Report Size {main.BitSize}"));
        }
        else if (range.Maximum != maximum.Signed && !maximum.IsExtended && blamed.Add(maximum))
        {
            findings.Add(HidRules.SignedMaximum, maximum.Offset,
                FormattableString.Invariant($"Logical Maximum is written as {maximum.Signed}, where {range.Maximum} must be meant"));
        }
    }
}
