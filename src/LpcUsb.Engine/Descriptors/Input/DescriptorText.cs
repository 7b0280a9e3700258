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
        Image(IntelHex.Recognizes, IntelHex.Load),
        Image(SRecords.Recognizes, SRecords.Load),
        Image(AddressedHex.Recognizes, AddressedHex.Load),
        new(UmockdevRecord.Recognizes, (lines, _) => UmockdevRecord.Read(lines)),
        new(ToolReports.Recognizes, ToolReports.Read),
        new(HidRecording.Recognizes, (lines, _) => HidRecording.Read(lines), MayBeLong: true),
        new(UsbhidDump.Recognizes, (lines, _) => UsbhidDump.AddTo([], lines), MayBeLong: true),
    ];

    /// <summary>One set for each device that the text describes.</summary>
    public static IReadOnlyList<InputSet> Read(string text, SourceOptions? options = null, CancellationToken cancellation = default) =>
        Read(() => new StringReader(text), text.Length, options, cancellation);

    /// <summary>The same for a text of <paramref name="length"/> characters, which is opened for each pass over it.</summary>
    public static IReadOnlyList<InputSet> Read(Func<TextReader> open, int length, SourceOptions? options, CancellationToken cancellation)
    {
        var lines = TextLines.Of(open).Until(cancellation);
        return length switch
        {
            <= DescriptorFile.MostBytes => ReadShort(Paste.Unwrap([.. lines], cancellation).Until(cancellation), options, cancellation),
            <= DescriptorFile.MostImageBytes => ReadLong(LogStamps.Without(lines), cancellation),
            _ => throw TooLarge(),
        };
    }

    /// <summary>Whether any of it is source code, outside its comments.</summary>
    public static bool IsSource(IEnumerable<string> lines, CancellationToken cancellation)
    {
        var code = WithoutBlockComments(lines).Until(cancellation);
        return HasArray(code) || code.Has(SourceMark);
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

    private static IReadOnlyList<InputSet> ReadLong(IEnumerable<string> lines, CancellationToken cancellation)
    {
        var form = Array.Find(Marked, form => form.MayBeLong && form.Recognizes(lines));
        return form?.Read(lines, cancellation) ?? throw ForeignForms.Refuse(lines.Take(100)) ?? TooLarge();
    }

    private static IReadOnlyList<InputSet> ReadShort(IEnumerable<string> lines, SourceOptions? options, CancellationToken cancellation)
    {
        // A report that source code quotes in a comment is not what the file is.
        var code = WithoutBlockComments(lines).Until(cancellation);
        var hasArray = HasArray(code);
        if (Array.Find(Marked, form => form.Recognizes(hasArray ? code : lines)) is { } marked)
        {
            return marked.Read(lines, cancellation);
        }

        if (PythonBytes.Read(lines, cancellation) is { } arrays)
        {
            return [InputSet.Of(arrays)];
        }

        if (!hasArray && HidListing.Recognizes(code) && !code.Has(SourceMark))
        {
            return HidListing.Read(code);
        }

        if (!hasArray && ForeignForms.Refuse(lines) is { } refusal)
        {
            throw refusal;
        }

        if (HexDump.IsDump(lines))
        {
            var dumps = HexDump.Read(lines, cancellation);
            return dumps is [var only] ? BinaryForms.Read(only, cancellation) : [InputSet.Of(dumps)];
        }

        var first = Live(code).FirstOrDefault()?.Words();
        return hasArray || first is null || ListStart.IsMatch(first) || code.Has(SourceMark)
            ? SourceCode.Read(string.Join("\n", lines), options ?? new())
            : throw Invalid(code.Numbered().First(one => one.Line.Words() == first).Number, first,
                "begins no form that is read. Give hex, a hex dump, C source, a firmware image, or the output of 'lsusb -v', USBView, "
                + "USB Device Tree Viewer, Thesycon's dumper, umockdev-record, hid-recorder or usbhid-dump");
    }

    private static TextForm Image(Func<IEnumerable<string>, bool> recognizes, Func<IEnumerable<string>, FirmwareImage> load) =>
        new(recognizes, (lines, cancellation) => load(lines).Descriptors(cancellation), MayBeLong: true);

    private static bool HasArray(IEnumerable<string> code) => Initialiser.IsMatch(string.Join("\n", Live(code)));

    private static IEnumerable<string> Live(IEnumerable<string> code) => code.Where(line => !Comment.IsMatch(line.Words()));

    /// <summary>Keeps the line ends, so that lines keep their numbers.</summary>
    private static string[] WithoutBlockComments(IEnumerable<string> lines)
    {
        var text = string.Join("\n", lines);
        var kept = new StringBuilder();
        var at = 0;
        while (FindBlockComment(text, at) is >= 0 and var start
            && text.IndexOf("*/", start + 2, StringComparison.Ordinal) is >= 0 and var end)
        {
            kept.Append(text, at, start - at).Append('\n', text.Substring(start, end - start).Count(character => character == '\n'));
            at = end + 2;
        }

        return kept.Append(text, at, text.Length - at).ToString().Split('\n');
    }

    // A banner such as //**** opens none.
    private static int FindBlockComment(string text, int from)
    {
        for (var at = text.IndexOf('/', from); at >= 0 && at + 1 < text.Length; at = text.IndexOf('/', at + 1))
        {
            if (text[at + 1] == '*')
            {
                return at;
            }

            if (text[at + 1] == '/')
            {
                at = text.IndexOf('\n', at) is >= 0 and var lineEnd ? lineEnd : text.Length - 1;
            }
        }

        return -1;
    }

    private sealed record TextForm(
        Func<IEnumerable<string>, bool> Recognizes,
        Func<IEnumerable<string>, CancellationToken, IReadOnlyList<InputSet>> Read,
        bool MayBeLong = false);
}
