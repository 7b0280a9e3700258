using System.Text;
using System.Text.RegularExpressions;
using LpcUsb.CSource;
using LpcUsb.Text;

namespace LpcUsb.Descriptors;

/// <summary>Tells the form of a text by its content, and hands it to that form's reader.</summary>
internal static class DescriptorText
{
    private static readonly Regex Colour = new(@"\e\[[0-9;]{0,32}m");
    private static readonly Regex Initialiser = Patterns.Of(@"(=\s{0,80}[&@]?|\]\s{0,80}(?=\{)|bytes\(|bytearray\()[\[{(]");
    private static readonly Regex SourceMark =
        Patterns.Of(@"^#\s*(define|include)\b|^(typedef|extern|static|const|void|unsigned|int)\s.*[;{)]|\\x[0-9a-f]{2}");
    private static readonly Regex ListStart = Patterns.Of(@"^([-0-9\[{(""'~]|@\(|[0-9a-f]{2,}\b|\w+\s*(\(.*\)\s*)?,)");
    private static readonly Regex Comment = Patterns.Of(@"^($|#|//)");

    /// <summary>The forms that a mark of their own gives away. The first that fits is taken.</summary>
    private static readonly TextForm[] Marked =
    [
        new(IntelHex.Recognizes, IntelHex.Read, DescriptorFile.MostImageBytes),
        new(SRecords.Recognizes, SRecords.Read, DescriptorFile.MostImageBytes),
        new(AddressedHex.Recognizes, AddressedHex.Read, DescriptorFile.MostImageBytes),
        new(UmockdevRecord.Recognizes, UmockdevRecord.Read),
        new(ToolReports.Recognizes, ToolReports.Read),
        new(HidRecording.Recognizes, HidRecording.Read, DescriptorFile.MostImageBytes),
        new(UsbhidDump.Recognizes, lines => UsbhidDump.AddTo([], lines), DescriptorFile.MostImageBytes),
    ];

    /// <summary>One set for each device that the text describes.</summary>
    public static IReadOnlyList<InputSet> Read(string text, SourceOptions? options = null)
    {
        var whole = text.Length <= DescriptorFile.MostImageBytes ? Tidy(text) : throw TooLarge();
        var lines = whole.Split('\n');

        // A report that source code quotes in a comment is not what the file is.
        var code = text.Length <= DescriptorFile.MostBytes ? WithoutBlockComments(whole) : "";
        var codeLines = code.Split('\n');
        var live = codeLines.Where(line => !Comment.IsMatch(line.Words())).ToList();
        var hasArray = Initialiser.IsMatch(string.Join("\n", live));
        if (Array.Find(Marked, form => text.Length <= form.MostBytes && form.Recognizes(hasArray ? codeLines : lines)) is { } marked)
        {
            return marked.Read(lines);
        }

        if (text.Length > DescriptorFile.MostBytes)
        {
            throw ForeignForms.Refuse(lines.Take(100)) ?? TooLarge();
        }

        if (!hasArray && ForeignForms.Refuse(lines) is { } refusal)
        {
            throw refusal;
        }

        if (HexDump.IsDump(lines))
        {
            var dumps = HexDump.Read(lines);
            return dumps is [var only] ? BinaryForms.Read(only) : [InputSet.Of(dumps)];
        }

        var first = live.FirstOrDefault()?.Words();
        return hasArray || first is null || ListStart.IsMatch(first) || codeLines.Has(SourceMark)
            ? SourceCode.Read(whole, options ?? new())
            : throw Invalid(Array.FindIndex(codeLines, line => line.Words() == first) + 1, first,
                "begins no form that is read. Give hex, a hex dump, C source, a firmware image, or the output of 'lsusb -v', USBView, "
                + "USB Device Tree Viewer, Thesycon's dumper, umockdev-record, hid-recorder or usbhid-dump");
    }

    /// <summary>The text with LF for every line end, and without what editors and terminals add.</summary>
    public static string Tidy(string text)
    {
        // Files that were joined or converted can have byte-order marks anywhere.
        var visible = Colour.Replace(text, "").Replace("\uFEFF", "").Replace("\u200B", "").Replace('\u00A0', ' ');
        return SourceFile.WithPlainLineEnds(visible.TrimEnd('\x1A', '\0'));
    }

    public static UsbException Invalid(int line, string text, string problem) =>
        new(UsbError.InvalidData, $"On line {line}, '{SafeText.ForTerminal(text.Trim(), 60)}' {problem}.");

    public static UsbException TooLarge() => new(UsbError.LimitExceeded,
        $"The input is larger than {DescriptorFile.MostBytes >> 20} MiB, far more than descriptors take; only a firmware image with "
        + $"descriptors or a recording of reports may have up to {DescriptorFile.MostImageBytes >> 20} MiB. Give the descriptors alone.");

    /// <summary>Keeps the line ends, so that lines keep their numbers.</summary>
    private static string WithoutBlockComments(string text)
    {
        var kept = new StringBuilder();
        var at = 0;
        while (text.IndexOf("/*", at, StringComparison.Ordinal) is >= 0 and var start
            && text.IndexOf("*/", start + 2, StringComparison.Ordinal) is >= 0 and var end)
        {
            kept.Append(text, at, start - at).Append('\n', text.Substring(start, end - start).Count(character => character == '\n'));
            at = end + 2;
        }

        return kept.Append(text, at, text.Length - at).ToString();
    }

    private sealed record TextForm(
        Func<string[], bool> Recognizes, Func<string[], IReadOnlyList<InputSet>> Read, int MostBytes = DescriptorFile.MostBytes);
}
