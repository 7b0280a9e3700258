using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Takes off the fences, emphasis and tags of Markdown, as a bug report's source has them.</summary>
internal static class Markdown
{
    /// <summary>Nobody sets a longer line in bold, and the patterns are not linear in a line's length.</summary>
    private const int LongestEmphasised = 400;

    private static readonly Regex Fence = Patterns.Of(@"^(`{3,}|~{3,})\s*[\w+#-]*$");

    // Round a number, or round a field's name with or without its value. No C is written so.
    private static readonly Regex BoldValue = new(@"(?<![\w*/])\*\*(?<text>[0-9][^*/]*|[a-z]+[A-Z]\w*(\s+[0-9][^*/]*)?)\*\*(?![\w*/])");

    // With underscores only round a field and its value, since __FAST__ may be a macro.
    private static readonly Regex Emphasis =
        new(@"(?<=^|\s)(?<mark>`|\*{1,3}|_{1,2}(?=[a-z]+[A-Z]\w*\s+[0-9]))(?<text>[a-zA-Z0-9](?:.*?[^\s/])??)\k<mark>(?=[\s,:]|$)");
    private static readonly Regex LoneBold = new(@"(?<=^\s*)\*\*(?=\w)|(?<=[\w)])\*\*(?=\s*$)");
    private static readonly Regex Tag = Patterns.Of(@"</?(b|br|strong|i|em|p|pre|code|details)\s?/?>|<summary>[^<]*</summary>");

    // A quote, or the place where lsusb, hid-recorder or umockdev has a device's string.
    private static readonly Regex StringStart = new(@"[""']|^[\s>]*(i[A-Z]\w+\s+[0-9]+|[NA]:)\s");
    private static readonly Regex DumpRow = Patterns.Of(@"^\W*(0x)?[0-9a-f]{4,16}:?\s.*?(2a|3c|5f|60)");

    /// <summary>The prose round the fences goes too, unless some of it may be data. A reader then takes it or refuses it.</summary>
    public static IEnumerable<string> WithoutFences(IEnumerable<string> lines)
    {
        if (!lines.Has(Fence))
        {
            return lines;
        }

        var keepsProse = Places(lines).Any(line => !line.IsCode && (Paste.MayBeData(line.Text) || line.Text.Contains("/*")));
        return Places(lines).Select(line => line.IsCode || keepsProse ? line.Text : "");
    }

    /// <summary>In source only a value in bold loses its marks, since the others mean something there.</summary>
    public static string WithoutMarks(string line, bool isSource)
    {
        if (line.IndexOfAny(['*', '_', '`', '<']) < 0)
        {
            return line;
        }

        if (line.Trim() is ['`', .. var code, '`'] && code.Trim('`') is var inner && inner.IndexOf('`') < 0)
        {
            return inner;
        }

        // The marks may be data: in a string, and in the text column of a dump that has their bytes.
        if (line.Length > LongestEmphasised || DumpRow.IsMatch(line))
        {
            return line;
        }

        Regex[] kinds = isSource ? [BoldValue] : [BoldValue, Emphasis, LoneBold, Tag];
        return kinds.Aggregate(line, RemoveBeforeStrings);
    }

    private static string RemoveBeforeStrings(string line, Regex marks)
    {
        var end = StringStart.Match(line) is { Success: true } start ? start.Index + start.Length : line.Length;
        return marks.Replace(line, match => match.Index < end ? match.Text("text") : match.Value);
    }

    /// <summary>Each line, and whether it is between fences. A fence itself is empty.</summary>
    private static IEnumerable<(string Text, bool IsCode)> Places(IEnumerable<string> lines)
    {
        var isCode = false;
        foreach (var line in lines)
        {
            var isFence = Fence.IsMatch(line.Words());
            isCode ^= isFence;
            yield return (isFence ? "" : line, isCode);
        }
    }
}
