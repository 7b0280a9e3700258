using LpcUsb.Hid;

namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// Windows keeps no report descriptor, and only the length of a collection's longest report of each type. So the descriptor that
/// HidSharp rebuilds fills every report to that length.
/// </summary>
internal static class RebuiltDescriptor
{
    /// <summary>Takes the filling away again, from all but the longest report of each type, whose length is known to be true.</summary>
    public static byte[] Trim(byte[] rebuilt)
    {
        var descriptor = ReportDescriptorParser.Parse(rebuilt);
        var filling =
            from report in descriptor.Reports
            group report by report.Type into same
            from shorter in same.OrderByDescending(EndOfValues).Skip(1)
            from padding in shorter.Items.Reverse().TakeWhile(item => item.IsPadding && item.BitOffset > 0)
            select padding.Item;
        return [.. descriptor.Items.Except(filling).SelectMany(item => item.Bytes)];
    }

    private static int EndOfValues(ReportLayout report) => report.Items.LastOrDefault(item => !item.IsPadding)?.EndBit ?? 0;
}
