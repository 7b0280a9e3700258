using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Reads usbhid-dump: rows of hex under "bus:device:interface:DESCRIPTOR" or "STREAM", and the time.</summary>
internal static class UsbhidDump
{
    // Early versions give the interface alone.
    private static readonly Regex Heading = Patterns.Of(
        @"^((?<bus>[0-9]{3}):(?<address>[0-9]{3}):)?(?<interface>[0-9]{3}):((?<descriptor>DESCRIPTOR)|STREAM)\b"
        + @"(\s+(?<seconds>[0-9]{1,10})[.,](?<fraction>[0-9]{1,9}))?");

    private static readonly Regex BeginsAsRow = Patterns.Of(@"^[0-9a-f]{2}\s+[0-9a-f]{2}\s");

    public static bool Recognizes(string[] lines) => lines.Has(Heading);

    /// <summary>
    /// Bug reports often have both this and lsusb's output, so each descriptor joins the device at its address if there is one.
    /// </summary>
    public static List<InputSet> AddTo(List<InputSet> sets, string[] lines)
    {
        var byPlace = sets.GroupBy(set => (set.Bus, set.DeviceAddress)).ToDictionary(same => same.Key, same => same.First());
        var known = new HashSet<(InputSet, byte?, string)>(
            sets.SelectMany(set => set.Parts.Select(part => (set, part.Interface, Text.Hex.Format(part.Bytes)))));
        for (var index = 0; index < lines.Length; index++)
        {
            if (lines[index].IndexOf(':') < 0 || Heading.Match(lines[index].Words()) is not { Success: true } heading)
            {
                continue;
            }

            var (bus, address) = heading.Groups["bus"].Success
                ? ((int?)heading.Decimal("bus"), (int?)heading.Decimal("address"))
                : (null, null);
            if (!byPlace.TryGetValue((bus, address), out var set))
            {
                set = byPlace[(bus, address)] = new() { Bus = bus, DeviceAddress = address, Label = $"device at {bus}.{address}" };
                sets.Add(set);
            }

            var (number, isDescriptor) = ((byte)heading.Decimal("interface"), heading.Groups["descriptor"].Success);
            var (bytes, damaged) = RowsAfter(lines, index);
            if (isDescriptor && damaged is { } line)
            {
                throw DescriptorText.Invalid(line + 1, lines[line], "is no whole row of usbhid-dump's bytes. Dump the descriptor again");
            }

            if (isDescriptor && known.Add((set, number, Text.Hex.Format(bytes))))
            {
                set.Parts.Add(new(bytes) { IsReport = true, Interface = number });
            }
            else if (!isDescriptor && damaged is null && heading.Groups["seconds"].Success)
            {
                set.Reports.Add(new(bytes, index + 1, number,
                    RecordedReport.TimeOf(heading.Decimal("seconds"), heading.Text("fraction")).ToLocalTime()));
            }
            else if (!isDescriptor && set.Notes.Count < FindingList.MostPerRule)
            {
                set.Notes.Add($"The report on line {index + 1} is cut short or damaged, and is left out.");
            }
        }

        sets.ForEach(set => set.Notes.RemoveAll(note => note.Contains(ReportAssembly.LacksReports) && HasEveryReport(set)));
        return sets;
    }

    private static bool HasEveryReport(InputSet set) => set.Parts
        .Where(part => part is { IsReport: false, Bytes: [_, DescriptorCode.Configuration, ..] })
        .SelectMany(part => DescriptorParser.ParseConfiguration(part.Bytes).FindInterfaces(@class: UsbClass.Hid))
        .All(setting => set.Parts.Exists(part => part.Interface == setting.Number));

    private static (byte[] Bytes, int? DamagedLine) RowsAfter(string[] lines, int heading)
    {
        var bytes = new List<byte>();
        for (var index = heading + 1; index < lines.Length; index++)
        {
            var line = lines[index].Unquoted();
            if (line.Length > 2 && line[2] is not (' ' or '\t'))
            {
                break;
            }

            if (Patterns.HexPairs(line) is not { } row)
            {
                return ([.. bytes], BeginsAsRow.IsMatch(line) ? index : null);
            }

            bytes.AddRange(row);
        }

        return ([.. bytes], null);
    }
}
