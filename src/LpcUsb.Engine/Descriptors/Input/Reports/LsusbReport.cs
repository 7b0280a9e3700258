using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Reads the output of lsusb -v. It goes by the words and not by the indent, which pastes lose.</summary>
internal sealed class LsusbReport(LsusbValues values)
{
    private static readonly Regex Mark = Patterns.Of(@"^bDescriptorType\s+[0-9]+(\s+[a-z]+)?$");
    private static readonly Regex DeviceLine = Patterns.Of(@"^Bus\s+(?<bus>[0-9]{1,5})\s+Device\s+(?<address>[0-9]{1,5}):");
    private static readonly Regex Field = Patterns.Of(@"^(?<name>[a-z][\w.]*(\s?[(\[]\s*[0-9]+[)\]])?|VCONN\s+Power)\s+(?<value>\S.*)$");
    private static readonly Regex Heading = Patterns.Of(@"^[a-z][^:]*:$|^Device\s+Status:");
    private static readonly Regex InnerHeading = Patterns.Of(@"^(Report\s+Descriptors|WebUSB|Alternate\s+Modes|Warning)");
    private static readonly Regex Whole =
        Patterns.Of(@"^(\*\*\s*UNRECOGNIZED|UNRECOGNIZED\s+CDC|INVALID\s+CDC[^:]*|(INTERFACE|DEVICE)\s+CLASS):");
    private static readonly Regex Tail =
        Patterns.Of(@"^(junk(\s+at\s+descriptor\s+end)?|Invalid\s+desc\s+[a-z\s]+):|^bDetailData\s|^(?=[0-9a-f]{2}(\s|$))");
    private static readonly Regex Pipe = Patterns.Of(@"^(Command|Status|Data-in|Data-out)\s+pipe\s+\(0x(?<id>[0-9a-f]{2})\)");

    // The subtypes of the CDC descriptors, for which lsusb prints only a heading.
    private static readonly Dictionary<string, byte> CdcSubtypes = new()
    {
        ["cdcheader"] = 0x00,
        ["cdccallmanagement"] = 0x01,
        ["cdcacm"] = 0x02,
        ["cdcunion"] = 0x06,
        ["countryselection"] = 0x07,
        ["cdctelephoneoperations"] = 0x08,
        ["networkchannelterminal"] = 0x0A,
        ["cdcethernet"] = 0x0F,
        ["cdcwhcm"] = 0x11,
        ["cdcmdlm"] = 0x12,
        ["cdcmdlmdetail"] = 0x13,
        ["cdcdevicemanagement"] = 0x14,
        ["cdcobex"] = 0x15,
        ["cdccommandset"] = 0x16,
        ["cdcncm"] = 0x1A,
        ["cdcmbim"] = 0x1B,
        ["cdcmbimextended"] = 0x1C,
    };

    private readonly ReportSheet sheet = new();
    private bool followsJunkWarning;
    private bool isMisplaced;

    public static bool Recognizes(IEnumerable<string> lines) => lines.Has(Mark);

    public static List<InputSet> Read(IEnumerable<string> lines, CancellationToken cancellation)
    {
        var report = new LsusbReport(new(lines));
        foreach (var line in lines)
        {
            report.Take(line);
        }

        return report.sheet.Finish("lsusb", "lsusb prints one only as root and while no driver holds the interface; "
            + "add the output of usbhid-dump, or use the file report_descriptor in sysfs.", cancellation);
    }

    private void Take(string line)
    {
        var words = line.Words();
        var wasJunk = followsJunkWarning;
        followsJunkWarning = words.StartsWith("Warning: Junk", StringComparison.OrdinalIgnoreCase);
        if (words.Length == 0)
        {
            followsJunkWarning = wasJunk;
        }
        else if (DeviceLine.Match(words) is { Success: true } device)
        {
            sheet.Begin();
            sheet.Place = ((int)device.Decimal("bus"), (int)device.Decimal("address"), UsbSpeed.Unknown);
        }
        else if (Whole.Match(words) is { Success: true } whole)
        {
            sheet.AddWhole(Patterns.HexPairs(line.Unquoted(), whole.Length) ?? []);
        }
        else if (Tail.Match(words) is { Success: true } tail && (tail.Length > 0 || wasJunk))
        {
            sheet.Current.Tail.AddRange(Patterns.HexPairs(line.Unquoted(), tail.Length) ?? []);
        }
        else if (Pipe.Match(words) is { Success: true } pipe)
        {
            sheet.Begin((DescriptorCode.ClassInterface, 4, null));
            sheet.Add("bPipeID", ReportedValue.Of(pipe.Hexadecimal("id")));
        }
        else if (Heading.IsMatch(words) && !InnerHeading.IsMatch(words))
        {
            TakeHeading(words);
        }
        else if (!LsusbItems.Take(words, sheet.Current) && !sheet.TakeSpeed(words) && !isMisplaced
            && Field.Match(words) is { Success: true } field)
        {
            values.Add(sheet, field.Text("name"), field.Text("value"));
        }
    }

    private void TakeHeading(string words)
    {
        // lsusb prints these after the configurations, of which the first is a part and the second is not.
        var letters = ReportSheet.Letters(words);
        isMisplaced = letters is "otgdescriptor" or "debugdescriptor";
        if (CdcSubtypes.TryGetValue(letters, out var subtype))
        {
            sheet.Begin((DescriptorCode.ClassInterface, null, subtype));
        }
        else
        {
            sheet.BeginAt(words);
        }
    }
}
