using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Reads usbhid-dump: rows of hex under "bus:device:interface:DESCRIPTOR" or "STREAM", and the time.</summary>
internal sealed class UsbhidDump(List<InputSet> sets)
{
    // Early versions give the interface alone.
    private static readonly Regex Heading = Patterns.Of(
        @"^((?<bus>[0-9]{3}):(?<address>[0-9]{3}):)?(?<interface>[0-9]{3}):((?<descriptor>DESCRIPTOR)|STREAM)\b"
        + @"(\s+(?<seconds>[0-9]{1,10})[.,](?<fraction>[0-9]{1,9}))?");

    private static readonly Regex BeginsAsRow = Patterns.Of(@"^[0-9a-f]{2}\s+[0-9a-f]{2}\s");

    private readonly Dictionary<(int? Bus, int? Address), InputSet> byPlace =
        sets.GroupBy(set => (set.Bus, set.DeviceAddress)).ToDictionary(same => same.Key, same => same.First());

    private readonly HashSet<(InputSet, byte?, string)> known =
        [.. sets.SelectMany(set => set.Parts.Select(part => (set, part.Interface, Text.Hex.Format(part.Bytes))))];

    private readonly ReportLog log = new();
    private readonly List<byte> rows = [];
    private (Match Heading, int Line)? open;
    private int addedDevices;

    public static bool Recognizes(IEnumerable<string> lines) => lines.Any(line => HeadingOf(line) is not null);

    /// <summary>
    /// Bug reports often have both this and lsusb's output, so each descriptor joins the device at its address if there is one.
    /// </summary>
    public static List<InputSet> AddTo(List<InputSet> sets, IEnumerable<string> lines)
    {
        var dump = new UsbhidDump(sets);
        foreach (var (number, line) in lines.Numbered())
        {
            dump.Take(number, line);
        }

        dump.Close(isDamaged: false);
        sets.ForEach(set => set.Notes.RemoveAll(note => note.Contains(ReportAssembly.LacksReports) && HasEveryReport(set)));
        return sets;
    }

    private static Match? HeadingOf(string line) =>
        line.IndexOf(':') >= 0 && Heading.Match(line.Words()) is { Success: true } heading ? heading : null;

    private static bool HasEveryReport(InputSet set) => set.Parts
        .Where(part => part is { IsReport: false, Bytes: [_, DescriptorCode.Configuration, ..] })
        .SelectMany(part => DescriptorParser.ParseConfiguration(part.Bytes).FindInterfaces(@class: UsbClass.Hid))
        .All(setting => set.Parts.Exists(part => part.Interface == setting.Number));

    private void Take(int number, string line)
    {
        if (HeadingOf(line) is { } next)
        {
            Close(isDamaged: false);
            open = (next, number);
            return;
        }

        if (open is not var (heading, _))
        {
            return;
        }

        var text = line.Unquoted();
        var hasPairs = text.Length <= 2 || text[2] is ' ' or '\t';
        if (hasPairs && Patterns.HexPairs(text) is { } row)
        {
            rows.AddRange(row);
            return;
        }

        var isDamaged = BeginsAsRow.IsMatch(text);
        if (isDamaged && heading.Groups["descriptor"].Success)
        {
            throw DescriptorText.Invalid(number, line, "is no whole row of usbhid-dump's bytes. Dump the descriptor again");
        }

        Close(isDamaged);
    }

    /// <summary>Gives the rows to the heading above them.</summary>
    private void Close(bool isDamaged)
    {
        if (open is not var (heading, line))
        {
            return;
        }

        var set = DeviceOf(heading);
        var number = (byte)heading.Decimal("interface");
        if (heading.Groups["descriptor"].Success)
        {
            AddDescriptor(set, number, [.. rows]);
        }
        else if (!isDamaged && heading.Groups["seconds"].Success)
        {
            log.Add(set, number, [.. rows], line, ReportLog.TimeOf(heading.Decimal("seconds"), heading.Text("fraction")).ToLocalTime());
        }
        else if (set.Notes.Count < FindingList.MostPerRule)
        {
            set.Notes.Add($"The report on line {line} is cut short or damaged, and is left out.");
        }

        open = null;
        rows.Clear();
    }

    private void AddDescriptor(InputSet set, byte number, byte[] bytes)
    {
        if (bytes.Length > ushort.MaxValue || known.Count > ReportAssembly.MostDescriptors)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"The dump has more than {ReportAssembly.MostDescriptors} descriptors, or one of more than {ushort.MaxValue} bytes. "
                + "Give the part for the devices that you need.");
        }

        if (known.Add((set, number, Text.Hex.Format(bytes))))
        {
            set.Parts.Add(new(bytes) { IsReport = true, Interface = number });
        }
    }

    private InputSet DeviceOf(Match heading)
    {
        (int? Bus, int? Address) place = heading.Groups["bus"].Success
            ? ((int)heading.Decimal("bus"), (int)heading.Decimal("address"))
            : (null, null);
        if (byPlace.TryGetValue(place, out var set))
        {
            return set;
        }

        if (++addedDevices > HidRecording.MostDevices)
        {
            throw HidRecording.TooManyDevices();
        }

        set = new() { Bus = place.Bus, DeviceAddress = place.Address, Label = $"device at {place.Bus}.{place.Address}" };
        byPlace.Add(place, set);
        sets.Add(set);
        return set;
    }
}
