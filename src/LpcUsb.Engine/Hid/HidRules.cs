using LpcUsb.Descriptors;
using static LpcUsb.Descriptors.Severity;

namespace LpcUsb.Hid;

/// <summary>The rules for report descriptors. A property's name is the rule's public id: never rename one.</summary>
internal static class HidRules
{
    public static Rule TruncatedItem { get; } = new(Error, "Supply the missing bytes, and check wDescriptorLength.");

    public static Rule UnclosedCollection { get; } = new(Error, "Add End Collection (0xC0), or supply the rest of the descriptor.");

    public static Rule UnopenedCollection { get; } = new(Error, "Remove it, or add the Collection that it should close.");

    public static Rule PopWithoutPush { get; } = new(Error, "Remove it, or add a Push (0xA4) before it.");

    public static Rule ReportTooLong { get; } = new(Error, "Correct Report Size and Report Count.");

    public static Rule ReservedItem { get; } =
        new(Warning, "Remove it, or correct the size of the item before it. Some hosts refuse such a descriptor.");

    public static Rule NoReports { get; } = new(Error, "Add an Input, Output or Feature item.");

    public static Rule ApplicationCollection { get; } = new(Error, "Put everything within Collection (Application), 0xA1 0x01.");

    public static Rule ReportId { get; } = new(Error, "Use ids from 1 to 255.");

    public static Rule MixedReportIds { get; } = new(Error, "Put a Report ID before the first Input, Output or Feature item.");

    public static Rule MissingSize { get; } = new(Error, "Give Report Size and Report Count before it.");

    public static Rule MissingItem { get; } =
        new(Warning, "Give Usage Page, Usage, Logical Minimum and Logical Maximum before it, or mark it Constant.");

    public static Rule LogicalRange { get; } = new(Error, "Correct Logical Minimum or Logical Maximum; both are signed.");

    public static Rule SignedMaximum { get; } = new(Warning, "Write it with more bytes, such as 0x26 0xFF 0x00 for 255.");

    public static Rule RangeTooWide { get; } = new(Warning, "Narrow the logical range, or raise Report Size.");

    public static Rule UsageRange { get; } = new(Error, "Give Usage Minimum and Usage Maximum as a pair, the lower usage as the minimum.");

    public static Rule Delimiter { get; } = new(Error, "Pair each Delimiter (Open) with a Delimiter (Close), without nesting.");

    public static Rule ReportPadding { get; } = new(Warning, "Fill the last byte with a Constant item.");
}
