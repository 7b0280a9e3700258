using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Reads Thesycon's USB Descriptor Dumper, which puts each value before its name.</summary>
internal static class ThesyconReport
{
    private static readonly Regex Mark = Patterns.Of(@"^0x[0-9a-f]{2}\s+bDescriptorType\b");
    private static readonly Regex Field = Patterns.Of(@"^0x(?<hex>[0-9a-f]{1,8})\s+(?<name>[a-z]\w*)");
    private static readonly Regex Uuid = Patterns.Of(@"^\{?(?<uuid>[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})\}?\s+(?<name>[a-z]\w*)");
    private static readonly Regex Row = Patterns.Of(@"^(0x[0-9a-f]{2}(\s+|$))+$");
    private static readonly Regex StringRow = Patterns.Of(@"^0x(?<index>[0-9a-f]{2})\s+0x[0-9a-f]{4}\b");
    private static readonly Regex ListHeading = Patterns.Of(@"^(?<name>bm\w+)\s*:$");
    private static readonly Regex Heading = Patterns.Of(@"^(?!0x|\*)[^:]*Descriptor\b");

    public static bool Recognizes(IEnumerable<string> lines) => lines.Has(Mark);

    public static List<InputSet> Read(IEnumerable<string> lines, CancellationToken cancellation)
    {
        var sheet = new ReportSheet();
        string? list = null;
        foreach (var words in lines.Select(line => line.Words()).Where(words => !sheet.TakeSpeed(words)))
        {
            if (StringRow.Match(words) is { Success: true } row)
            {
                sheet.AddString(row.Hexadecimal("index"), ReportSheet.Quoted(words));
            }
            else if (Row.IsMatch(words))
            {
                sheet.Current.Dump.AddRange(Patterns.HexPairs(words.ToUpperInvariant().Replace("0X", ""))!);
            }
            else if (Uuid.Match(words) is { Success: true } uuid)
            {
                sheet.Add(uuid.Text("name"), new(new Guid(uuid.Text("uuid")).ToByteArray()));
            }
            else if (Field.Match(words) is { Success: true } field)
            {
                // The entries of a list are named "Channel(0)" and so on.
                var isEntry = list is not null && field.Text("name").Equals("Channel", StringComparison.OrdinalIgnoreCase);
                sheet.Add(isEntry ? list! : field.Text("name"), ReportedValue.OfHex(field.Text("hex")), ReportSheet.Quoted(words));
            }
            else if (ListHeading.Match(words) is { Success: true } heading)
            {
                list = heading.Text("name");
            }
            else if (Heading.IsMatch(words))
            {
                sheet.BeginAt(words);
            }
        }

        return sheet.Finish("Thesycon", ToolReports.NoReportsOnWindows, cancellation);
    }
}
