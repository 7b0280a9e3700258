using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>
/// Reads a report descriptor that is listed item by item, in words with the hex after or before them, as the HID specification, its
/// Descriptor Tool and analysers do. The bytes are what is read, and the words must name the item that they begin.
/// </summary>
internal static class HidListing
{
    private const string Name = @"(?<name>(usage|logical|physical|report|designator|string|unit|end)([\s_]*"
        + @"(page|min(imum)?|max(imum)?|size|count|id|index|exponent|collection))?|input|output|feature|collection|push|pop|delimiter)\b";
    private const string Bytes = @"(?<bytes>(0x)?([0-9a-f]{2})+(,?\s+(0x)?[0-9a-f]{2}){0,4})";

    private static readonly Regex WordsFirst = Patterns.Of($@"^{Name}(\s*\(.*?\))?(?>[\s,;:/#]*){Bytes}\s*,?\s*($|//|/\*|[;#])");
    private static readonly Regex BytesFirst = Patterns.Of($@"^{Bytes}(?>[\s,]+){Name}\s*($|[(,])");
    private static readonly Regex LikeAnItem =
        Patterns.Of($@"^{Name}\s*($|[(,])|\)[\s,]*(0x)?[0-9a-f]{{2}}\b[\s,0-9a-fx]*$|\sc0$|^{Bytes},?$");
    private static readonly Regex Counted = Patterns.Of(@"^[^(]*\breport[\s_]*(size|count)\s*\((?<value>0|[1-9][0-9]{0,4})\)");
    private static readonly Regex OtherDescriptor = Patterns.Of(@"\bbDescriptorType\b");

    public static bool Recognizes(IEnumerable<string> lines) => lines.Any(line => ItemOf(line.Words()) is { Length: > 1 });

    public static List<InputSet> Read(IEnumerable<string> lines)
    {
        var set = new InputSet();
        var bytes = new List<byte>();
        var depth = 0;
        var isAfterHeading = false;
        foreach (var (number, line) in lines.Numbered())
        {
            var words = line.Words();
            if (ItemOf(words) is { } item)
            {
                if (isAfterHeading)
                {
                    Close(set, bytes);
                }

                isAfterHeading = false;
                RequireSameNumber(number, line, item);
                bytes.AddRange(item);
                depth += DepthChangeOf(item);
            }
            else if (!Patterns.BlankOrComment.IsMatch(words))
            {
                // Between descriptors, any text may stand. Within one, a line that is passed over would be an item that is lost.
                var isWithin = depth > 0 || (bytes.Count > 0 && bytes[^1] != ReportScanner.EndCollection);
                if (isWithin || LikeAnItem.IsMatch(words))
                {
                    throw DescriptorText.Invalid(number, line,
                        "is no HID item with its bytes, like 'Report Size (8) 75 08'. Correct the line, or remove it");
                }

                isAfterHeading |= words.IndexOf("Descriptor", StringComparison.OrdinalIgnoreCase) >= 0;
            }
        }

        Close(set, bytes);
        if (lines.Has(OtherDescriptor))
        {
            set.Notes.Add("Only the report descriptors of this listing are read. Give the others as hex, or as 'lsusb -v' prints them.");
        }

        return [set];
    }

    // The other items' values have names, signs or units.
    private static void RequireSameNumber(int number, string line, byte[] item)
    {
        if (Counted.Match(line.Words()) is { Success: true } said && said.Decimal("value") != item.NumberAt(1, item.Length - 1))
        {
            throw DescriptorText.Invalid(number, line, "has one number in its words, and another in its bytes. Correct one of them");
        }
    }

    private static void Close(InputSet set, List<byte> bytes)
    {
        if (bytes.Count > 0)
        {
            set.Parts.Add(new([.. bytes]) { IsReport = true });
            bytes.Clear();
        }
    }

    private static int DepthChangeOf(byte[] item) => ReportScanner.TagOf(item[0]) switch
    {
        ReportScanner.Collection => 1,
        ReportScanner.EndCollection => -1,
        _ => 0,
    };

    /// <summary>Null unless the line has the whole of one item, under its name.</summary>
    private static byte[]? ItemOf(string words)
    {
        var match = WordsFirst.Match(words) is { Success: true } usual ? usual : BytesFirst.Match(words);
        if (!match.Success)
        {
            return null;
        }

        var bytes = Patterns.HexPairs(match.Text("bytes").ToUpperInvariant().Replace("0X", "").Replace(',', ' '));
        var name = ReportSheet.Letters(match.Text("name"));
        var prefix = HidItemNames.PrefixOf(name) ?? HidItemNames.PrefixOf(name + "imum");
        return bytes is [var first, ..] && ReportScanner.TagOf(first) == prefix && ReportScanner.SizeOf(first) == bytes.Length
            ? bytes
            : null;
    }
}
