using System.Text.RegularExpressions;
using LpcUsb.Text;

namespace LpcUsb.Descriptors;

/// <summary>Reads rows of an offset, bytes and perhaps a text column: xxd, hexdump -C, od, Wireshark and Format-Hex.</summary>
internal sealed class HexDump(CancellationToken cancellation)
{
    private const int UsualWidth = 16;

    private static readonly Regex RowStart = Patterns.Of(@"^\s*(0x)?(?<offset>[0-9a-f]{4,16})(?<colon>:)?(?=\s|$)");
    private static readonly Regex Group = new(@"\G(?<gap>\s+)(?<digits>(?:[0-9a-fA-F]{2})+)(?=\s|$)");
    private static readonly Regex Heading = Patterns.Of(
        @"^($|(label|path):|offset\s|00\s+01\s+02\s+03\s+04\s+05\s+06\s+07\s+08\s+09\s+0a\s+0b\s+0c\s+0d\s+0e\s+0f$"
        + @"|-[-\s]*$|#|//|\$ |ps[ >]|(frame|packet) \(\d+ bytes\):$)");

    private readonly List<byte[]> arrays = [];
    private readonly List<byte> bytes = [];
    private long total;
    private int width = UsualWidth;

    public static bool IsDump(IEnumerable<string> lines)
    {
        if (lines.FirstOrDefault(line => !Heading.IsMatch(line.Trim())) is not { } first || Parse(first, 0) is not { } row)
        {
            return false;
        }

        // "1201 0002" is plain hex. No descriptor begins with zeros, so "0000 1201" has an offset.
        var groupSize = Group.Match(row.Rest).Groups["digits"].Length;
        return groupSize > 0 && (row.HasColon || row.Offset == 0 || (groupSize == 2 && row.Offset % UsualWidth == 0));
    }

    public static IReadOnlyList<byte[]> Read(IEnumerable<string> lines, CancellationToken cancellation)
    {
        // A row is added when the next is known, whose offset says how many bytes it has.
        var dump = new HexDump(cancellation);
        Row? waiting = null;
        foreach (var (number, line) in lines.Numbered())
        {
            if (line.Trim() == "*" && waiting is not null)
            {
                waiting = waiting with { Repeats = true };
            }
            else if (!Heading.IsMatch(line.Trim()))
            {
                var row = Parse(line, number) ?? throw DescriptorText.Invalid(number, line,
                    "is not a row of the hex dump. Remove the line, or correct its offset");
                if (waiting is not null)
                {
                    dump.Add(waiting, row.Offset == 0 ? null : row);
                }

                waiting = row;
            }
        }

        if (waiting is not null)
        {
            dump.Add(waiting, null);
        }

        return dump.arrays;
    }

    private static Row? Parse(string text, int line) =>
        RowStart.Match(text) is { Success: true } match && match.Hexadecimal("offset") is >= 0 and var offset
            ? new Row(line, text, offset, match.Groups["colon"].Success, text.Substring(match.Length).TrimEnd())
            : null;

    /// <summary>Whether this is how a text column shows the bytes, letting alone what tools print for the unprintable.</summary>
    private static bool Shows(string column, IEnumerable<byte> values)
    {
        static string Legible(IEnumerable<char> characters) =>
            new([.. characters.Where(character => character < 0x7F && char.IsLetterOrDigit(character))]);

        return Legible(column).Equals(Legible(values.Select(value => (char)value)), StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>Takes the row's bytes: as many as the next offset says, or in a last row, up to the text column.</summary>
    private List<byte> BytesOf(Row row, long? expected)
    {
        var values = new List<byte>();
        var end = 0;
        var most = expected ?? (row.HasColon ? long.MaxValue : width);
        for (var group = Group.Match(row.Rest); group.Success && values.Count < most; group = group.NextMatch())
        {
            cancellation.ThrowIfCancellationRequested();
            var digits = group.Groups["digits"].Value;
            if (expected is null && values.Count > 0 && IsTextColumn(row, group, values))
            {
                break;
            }

            if (digits.Length > 2 && !row.HasColon)
            {
                throw DescriptorText.Invalid(row.Line, row.Text,
                    "holds words whose byte order is unknown. Dump single bytes, as 'hexdump -C' and 'xxd' do");
            }

            values.AddRange(Hex.Parse(digits));
            end = group.Index + group.Length;
        }

        // What is left must be the text column: a mistyped byte, or one too many, may not pass for it.
        var rest = row.Rest.Substring(end);
        var column = rest.Trim() is ['|' or '>', .. var inner, '|' or '<'] && inner.Length == values.Count ? inner : rest;
        var setApart = rest.StartsWith("  ", StringComparison.Ordinal)
            && column.Count(character => character is > ' ' and < '\x7F') <= values.Count;
        return rest.Length == 0 || setApart || Shows(column, values)
            ? values
            : throw DescriptorText.Invalid(row.Line, rest,
                "is neither bytes at this offset nor the dump's text column. Correct it, or dump the bytes again");
    }

    private static bool IsTextColumn(Row row, Match group, List<byte> before)
    {
        // hexdump and Wireshark leave a double space after the eighth byte; any other wide gap leads to the text column.
        var gap = group.Groups["gap"].Length;
        var wide = gap > 2 || (gap == 2 && (before.Count % 8 != 0 || group.Groups["digits"].Length > 2));
        var columnWidth = row.Rest.Length - group.Index - gap;
        return wide ? columnWidth <= before.Count + 1 : columnWidth == before.Count && Shows(row.Rest.Substring(group.Index), before);
    }

    private void Add(Row row, Row? next)
    {
        var span = next?.Offset - row.Offset;
        var values = BytesOf(row, row.Repeats ? null : span);
        var copies = row.Repeats && values.Count > 0 ? span / values.Count ?? 0 : 1;
        if (copies < 1 || (span is not null && copies * values.Count != span))
        {
            throw DescriptorText.Invalid((next ?? row).Line, (next ?? row).Text,
                "does not follow on from the row before it. Restore the missing rows or bytes, with offsets in hex");
        }

        if (copies > DescriptorFile.MostBytes || (total += copies * values.Count) > DescriptorFile.MostBytes)
        {
            throw DescriptorText.TooLarge();
        }

        for (var copy = 0; copy < copies; copy++)
        {
            bytes.AddRange(values);
        }

        width = next is null ? UsualWidth : values.Count;
        if (next is null)
        {
            arrays.Add([.. bytes]);
            bytes.Clear();
        }
    }

    /// <summary>A row that <c>Repeats</c> is followed by "*", which stands for copies of it up to the next offset.</summary>
    private sealed record Row(int Line, string Text, long Offset, bool HasColon, string Rest, bool Repeats = false);
}
