using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Reads "name: 0xvalue" under headings, as Microsoft's USBView and its descendant USB Device Tree Viewer write.</summary>
internal sealed class UsbViewReport
{
    private const int BytesPerRow = 16;

    // With a comma at its end, such a line is source code.
    private static readonly Regex Mark = Patterns.Of(@"^(bDescriptorType|bcdUSB|wTotalLength)\s*:\s*0x[0-9a-f]+(\s+[^,\s].*)?$");
    private static readonly Regex OwnMark = Patterns.Of(@"^bLength\s*:\s*0x|^Device\s+Bus\s+Speed");
    private static readonly Regex TreeViewerMark = Patterns.Of(@"^-{4,}\s+[a-z][a-z\s]*Descriptor\s+-{4}");
    private static readonly Regex Heading = Patterns.Of(
        @"^-*={3}>(?<title>[^<]+)<|^[-=+]{3,}\s*(?<title>[a-z][^=+]*?)\s*[-=+]{3,}$|^(?<title>[a-z][\w\s]*Descriptor):$");
    private static readonly Regex StringHeading = Patterns.Of(@"^String\s+Descriptor\s+(0x(?<hex>[0-9a-f]{1,2})|(?<index>[0-9]{1,3}))$");
    private static readonly Regex Field = Patterns.Of(@"^(?<name>[a-z][\w\s]*?(\[[^\]]*\]|\([^)]*\))?)\s*:\s*(?<value>.*)$");

    // USBView runs a companion's bmAttributes into the sentence that explains it.
    private static readonly Regex Numbers = Patterns.Of(@"^(0x(?<hex>[0-9a-f]{1,8})(\b|(?=The\s)),?\s*)+");
    private static readonly Regex ImageSize =
        Patterns.Of(@"^[0-9]+:\s*wWidth\s+x\s+wHeight\s*:\s*0x(?<width>[0-9a-f]{1,4})\s+x\s+0x(?<height>[0-9a-f]{1,4})\b");
    private static readonly Regex Uuid = Patterns.Of(@"^\{?(?<uuid>[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})");
    private static readonly Regex Row = Patterns.Of(@"^((?<byte>[0-9a-f]{2})(\s|$))+");
    private static readonly Regex FormatControls = Patterns.Of(@"^Video\s+Payload\s+Format\s+[0-9]+[\s:]+(?<value>0x.*)");
    private static readonly Regex Translation = Patterns.Of(@"^(Language\s+0x|0x[0-9a-f]{4}:|[a-z][^:]*[""\u201C])");

    private readonly ReportSheet sheet = new();
    private List<byte>? dump;
    private long stringIndex;

    public static bool Recognizes(IEnumerable<string> lines) =>
        lines.Has(Mark) && (lines.Has(OwnMark) || !WiresharkText.Recognizes(lines));

    public static List<InputSet> Read(IEnumerable<string> lines, CancellationToken cancellation)
    {
        var report = new UsbViewReport();
        foreach (var words in lines.Select(line => line.Words()).Where(words => words.Length > 0))
        {
            report.Take(words);
        }

        var tool = lines.Has(TreeViewerMark) ? "USB Device Tree Viewer" : "USBView";
        return report.sheet.Finish(tool, ToolReports.NoReportsOnWindows, cancellation);
    }

    private static byte[] BytesOf(string text) =>
        [.. Row.Match(text).Groups["byte"].Captures.Cast<Capture>().Take(BytesPerRow).Select(pair => Convert.ToByte(pair.Value, 16))];

    private void Take(string words)
    {
        var current = sheet.Current;
        var row = BytesOf(words);
        if (row.Length > 0 && dump is not null)
        {
            dump.AddRange(row);
            return;
        }

        dump = null;
        if (Heading.Match(words) is { Success: true } heading)
        {
            TakeHeading(heading.Text("title"));
        }
        else if (row.Length > 0 && current.Type == DescriptorCode.Functional && current.Value("wDescriptorLength") is not null)
        {
            // An item of the report descriptor, whose first byte says how many follow before its name.
            current.Items.AddRange(row.Take(ReportScanner.SizeOf(row[0])));
        }
        else if (row.Length > 0 && Patterns.HexPairs(words) is { } bare)
        {
            current.Dump.AddRange(bare);
        }
        else if (ImageSize.Match(words) is { Success: true } size)
        {
            sheet.Add("wWidth", ReportedValue.Of(size.Hexadecimal("width")));
            sheet.Add("wHeight", ReportedValue.Of(size.Hexadecimal("height")));
        }
        else if (FormatControls.Match(words) is { Success: true } controls)
        {
            TakeField("bmaControls", controls.Text("value"));
        }
        else if (stringIndex > 0 && Translation.IsMatch(words))
        {
            sheet.AddString(stringIndex, ReportSheet.Quoted(words));
        }
        else if (!sheet.TakeSpeed(words) && Field.Match(words) is { Success: true } field)
        {
            TakeField(field.Text("name"), field.Text("value"));
        }
    }

    private void TakeHeading(string title)
    {
        sheet.BeginAt(title);
        var numbered = StringHeading.Match(title);
        stringIndex = !numbered.Success ? 0 : numbered.Groups["hex"].Success ? numbered.Hexadecimal("hex") : numbered.Decimal("index");
    }

    private void TakeField(string name, string text)
    {
        var current = sheet.Current;
        var letters = ReportSheet.Letters(name);
        var values = Numbers.Match(text).Groups["hex"].Captures.Cast<Capture>()
            .Select(digits => ReportedValue.OfHex(digits.Value)).ToList();
        stringIndex = current.Type == DescriptorCode.String || letters == "blength" ? stringIndex
            : letters is ['i', not 'd', ..] && values is [var index] ? index.Number : 0;
        switch (letters)
        {
            case "datahexdump":
                // A second dump beneath a HID descriptor repeats the items.
                (dump = current.Dump.Count == 0 ? current.Dump : []).AddRange(BytesOf(text));
                return;
            case "winterval" when values is [var both]:
                // The two bytes that audio endpoints have in this place.
                current.Implied = (DescriptorCode.Endpoint, EndpointDescriptor.Size + 2, null);
                sheet.Add("bInterval", ReportedValue.OfByte(both.Bytes[0]));
                sheet.Add("bRefresh", ReportedValue.OfByte(both.Bytes.ByteAt(1)));
                return;
            case "transfertype" when !current.HasLength
                && Enum.TryParse<TransferType>(ReportSheet.Letters(text), ignoreCase: true, out var type):
                // Old versions print no more of bmAttributes than this.
                sheet.Add("bmAttributes", ReportedValue.Of((long)type) with { IsGuess = type == TransferType.Isochronous });
                return;
            case "bdescriptortype" when values is [{ Number: DescriptorCode.Hub or DescriptorCode.SuperSpeedHub }]:
                // Windows shows a hub's descriptor ahead of the device that it belongs to.
                sheet.Begin();
                return;
            case ['b', 'm', ..] when values.Count == 0:
                values.AddRange((Patterns.HexPairs(text) ?? []).Select(ReportedValue.OfByte));
                break;
            case var _ when Uuid.Match(text) is { Success: true } uuid:
                values = [new(new Guid(uuid.Text("uuid")).ToByteArray())];
                break;
        }

        values.ForEach(value => sheet.Add(name, value));
    }
}
