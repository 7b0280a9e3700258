using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Takes off what a comment, a quotation or a program puts before each line.</summary>
internal static class Margins
{
    private const string Directive = @"\s*(define|undef|include|if|ifn?def|elif|else|endif|pragma|error|line)\b";

    private static readonly Regex[] Marks =
    [
        Patterns.Of(@"^\s*>(?!>>\s)>*"), Patterns.Of(@"^\s*//[/!]?"), Patterns.Of($@"^\s*(?>#+)(?!{Directive})"),
        Patterns.Of(@"^\s*;+"), Patterns.Of(@"^\s*(\*|\+|--?)(?=\s|$)"), Patterns.Of(@"^\+"),

        // Docker Compose's name of the service.
        Patterns.Of(@"^[a-z][\w.-]{0,80}[-_][0-9]{1,3}\s+\|"),
    ];

    private static readonly Regex CommentStart = Patterns.Of(@"^\s*/\*+!?");
    private static readonly Regex CommentEnd = Patterns.Of(@"\*/\s*$");

    // The line that every tool's report has, and what stands before it.
    private static readonly Regex TypeLine = Patterns.Of(
        @"^(?<label>.*?)(?<![\w.])(0x[0-9a-f]{2}\s+bDescriptorType\b|bDescriptorType(\s+[0-9]+$|\s*:\s*0x[0-9a-f]+\b))");
    private static readonly Regex LengthField = Patterns.Of(@"^(0x[0-9a-f]{2}\s+)?bLength\b");
    private static readonly Regex Bytes = Patterns.Of(@"0x|^[0-9a-f]+\s*(,|//|/\*|[#;]|\s[0-9a-f]{2}\b)|^[\s0-9a-f]*$");
    private static readonly Regex LabelPiece = new(@"[0-9]+|\s+|.");

    /// <summary>Only a mark that every line has is taken off: beside other lines, a comment is meant to be passed over.</summary>
    public static IEnumerable<string> WithoutComment(IEnumerable<string> lines)
    {
        var filled = lines.Where(line => !string.IsNullOrWhiteSpace(line));
        if (Array.Find(Marks, mark => filled.All(mark.IsMatch)) is { } common)
        {
            return lines.Select(line => line.Substring(common.Match(line).Length));
        }

        return IsOneBlockComment(filled) ? WithoutBlockMarks(lines) : lines;
    }

    /// <summary>Whatever stands before both bLength and bDescriptorType of a tool's report, with any numbers in it.</summary>
    public static IEnumerable<string> WithoutLabel(IEnumerable<string> lines)
    {
        var labels = lines.Select(line => TypeLine.Match(line.Words())).Where(match => match.Success)
            .Select(match => match.Text("label").Trim()).ToList();

        // Bytes with their field's name in a comment are no report.
        if (labels.Count == 0 || labels.Contains("") || Bytes.IsMatch(labels[0]))
        {
            return lines;
        }

        var label = new Regex(@"^(?>[\s>]*)" + LabelPiece.Replace(labels[0], piece => PatternFor(piece.Value)));
        if (labels[0][0] is '#' or '/' or ';' or '*' && lines.Any(line => !label.IsMatch(line) && Paste.MayBeData(line)))
        {
            // The report is a comment on the data.
            return lines;
        }

        var bare = lines.Select(line => line.Substring(label.Match(line).Length));
        return bare.Has(LengthField) ? bare : lines;
    }

    private static string PatternFor(string piece) => piece[0] switch
    {
        >= '0' and <= '9' => @"(?>\s*[0-9]+)",
        _ when char.IsWhiteSpace(piece[0]) => @"(?>\s*)",
        _ => Regex.Escape(piece),
    };

    private static bool IsOneBlockComment(IEnumerable<string> filled)
    {
        if (!filled.Take(1).Any(CommentStart.IsMatch))
        {
            return false;
        }

        var fromEnd = filled.SkipWhile(line => !line.Contains("*/")).Take(2).ToList();
        return fromEnd is [var last] && CommentEnd.Match(last) is { Success: true } end
            && end.Index == last.IndexOf("*/", StringComparison.Ordinal);
    }

    private static IEnumerable<string> WithoutBlockMarks(IEnumerable<string> lines) =>
        lines.Select(line => CommentStart.Replace(CommentEnd.Replace(line, ""), ""));
}
