using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Reads hid-recorder's files: "R:" has a report descriptor, "E:" a report, and "D:" says which device follows.</summary>
internal static class HidRecording
{
    public const int MostDevices = 1024;

    private static readonly Regex Descriptor = Patterns.Of(@"^R:\s*(?<length>[0-9]{1,6})(\s|$)");
    private static readonly Regex Event =
        Patterns.Of(@"^E:\s*(?<seconds>[0-9]{1,10})[.,](?<fraction>[0-9]{1,9})\s+(?<length>[0-9]{1,6})(\s|$)");
    private static readonly Regex Device = Patterns.Of(@"^D:\s*(?<number>[0-9]{1,6})$");
    private static readonly Regex Ids = Patterns.Of(@"^I:\s*[0-9a-f]+\s+0*(?<vendor>[0-9a-f]{1,4})\s+0*(?<product>[0-9a-f]{1,4})$");

    // The "R:" line as projects that collect descriptors keep it, with the length but without the tag.
    private static readonly Regex Untagged = Patterns.Of(@"^(?<length>[1-9][0-9]{1,4})\s+(?=0[56]\s)");

    public static bool Recognizes(IEnumerable<string> lines) =>
        lines.Any(line => IsTagged(line.Words())) || UntaggedIn(lines) is not null;

    public static List<InputSet> Read(IEnumerable<string> lines)
    {
        if (UntaggedIn(lines) is { } alone)
        {
            return [new() { Parts = [new(alone) { IsReport = true }] }];
        }

        var devices = new SortedDictionary<long, InputSet>();
        var log = new ReportLog();
        var number = 0L;
        InputSet Current()
        {
            if (!devices.TryGetValue(number, out var set))
            {
                devices[number] = set = devices.Count < MostDevices
                    ? new() { DeviceAddress = (int)number, Label = $"device {number}" }
                    : throw TooManyDevices();
            }

            return set;
        }

        foreach (var (lineNumber, line) in lines.Select(line => line.Unquoted()).Numbered())
        {
            if (line is ['E' or 'e', ':', ..])
            {
                AddEvent(log, Current(), line, lineNumber);
            }
            else if (Device.Match(line) is { Success: true } device)
            {
                number = device.Decimal("number");
            }
            else if (Ids.Match(line.Words()) is { Success: true } ids)
            {
                Current().Ids = ((ushort)ids.Hexadecimal("vendor"), (ushort)ids.Hexadecimal("product"));
            }
            else if (line is ['N' or 'n', ':', _, ..])
            {
                Current().Name = line.Words().Substring(2).Trim();
            }
            else if (Descriptor.Match(line) is { Success: true } descriptor)
            {
                // Recordings that were joined end to end have no "D:" between them.
                if (Current().Parts.Count > 0)
                {
                    number = devices.Keys.Max() + 1;
                }

                var bytes = BytesAfter(descriptor, line) ?? throw DescriptorText.Invalid(lineNumber, line,
                    "does not have the bytes that it counts. Copy hid-recorder's whole line");
                Current().Parts.Add(new(bytes) { IsReport = true });
            }
        }

        return [.. devices.Values];
    }

    public static UsbException TooManyDevices() =>
        new(UsbError.LimitExceeded, $"The recording has more than {MostDevices} devices. Record fewer at a time.");

    private static bool IsTagged(string words) => words is [_, ':', ..] && (Descriptor.IsMatch(words) || Event.IsMatch(words));

    private static void AddEvent(ReportLog log, InputSet device, string line, int lineNumber)
    {
        if (Event.Match(line) is { Success: true } match && BytesAfter(match, line) is { } wire)
        {
            // The recording has only the time since its first report.
            log.Add(device, null, wire, lineNumber, ReportLog.TimeOf(match.Decimal("seconds"), match.Text("fraction")));
        }
        else if (device.Notes.Count < FindingList.MostPerRule)
        {
            device.Notes.Add($"The report on line {lineNumber} does not have the bytes that it counts, and is left out.");
        }
    }

    private static byte[]? BytesAfter(Match count, string line) =>
        Patterns.HexPairs(line, count.Length) is { } bytes && bytes.Length == count.Decimal("length") ? bytes : null;

    private static byte[]? UntaggedIn(IEnumerable<string> lines) =>
        lines.Where(line => line.Unquoted() is not ("" or ['#', ..])).Take(2).ToList() is [var only]
        && Untagged.Match(only.Words()) is { Success: true } count && BytesAfter(count, only.Unquoted()) is [.., 0xC0 or 0x00] bytes
            ? bytes
            : null;
}
