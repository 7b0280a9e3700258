using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Takes off what a log, a comment or Markdown puts round lines, before any reader sees them. Lines keep their numbers.</summary>
internal static class Paste
{
    /// <summary>A log that is commented out and quoted twice has three.</summary>
    private const int MostLayers = 6;

    // In order: it begins as bytes, as a record or as a directive; it ends as code; it has a run of bytes; it is of a report.
    private static readonly Regex Data = Patterns.Of(
        @"^(0x[0-9a-f]|[0-9a-f]{2}([\s,:-]+[0-9a-f]{2}\b|$)|[0-9]+\s*(,|$)|(:|S[0-9])?[0-9a-f]{8}|[0-9a-f]{4}:?\s|@[0-9a-f]|[A-Z]:\s"
        + @"|#\s*(define|include|if))|([{};\]]|\),)$|\\x[0-9a-f]|(\b(0x)?[0-9a-f]{2}[\s,]+){3}|\bc0$"
        + @"|\bbDescriptorType\W+[0-9]|0x[0-9a-f]{2}\s+bDescriptorType");

    public static string[] Unwrap(string[] lines, CancellationToken cancellation)
    {
        for (var layer = 0; layer < MostLayers; layer++)
        {
            var before = lines;
            lines = [.. Margins.WithoutComment(lines.Until(cancellation))];
            lines = [.. Markdown.WithoutFences(lines.Until(cancellation))];
            lines = [.. LogStamps.Without(lines.Until(cancellation))];
            if (lines.SequenceEqual(before))
            {
                break;
            }
        }

        var isSource = DescriptorText.IsSource(lines, cancellation);
        lines = [.. lines.Until(cancellation).Select(line => Markdown.WithoutMarks(line, isSource))];
        return isSource ? lines : [.. Margins.WithoutLabel(lines.Until(cancellation))];
    }

    /// <summary>False for prose, which may be left out without loss.</summary>
    public static bool MayBeData(string line) => Data.IsMatch(line.Words());
}
