using System.Text;
using LpcUsb.CSource;

namespace LpcUsb.Descriptors;

/// <summary>Tells binary from text, in whatever encoding the text was saved, and hands each to its reader.</summary>
internal static class DescriptorFile
{
    /// <summary>For dumps, source code and tools' reports.</summary>
    public const int MostBytes = 4 * 1024 * 1024;

    /// <summary>For firmware images and recordings of reports.</summary>
    public const int MostImageBytes = 64 * 1024 * 1024;

    private const int SampleSize = 16 * 1024, Latin1 = 28591;

    /// <summary>One set for each device that the file describes.</summary>
    public static IReadOnlyList<InputSet> Read(byte[] content, SourceOptions? options = null, CancellationToken cancellation = default)
    {
        if (content.Length > MostImageBytes || EncodingOf(content) is not var (encoding, mark))
        {
            return BinaryForms.Read(content, cancellation);
        }

        var length = encoding.GetCharCount(content, mark, content.Length - mark);
        var sets = DescriptorText.Read(() => Open(content, encoding, mark), length, options, cancellation);
        if (encoding.CodePage == Latin1)
        {
            NoteGuessedText(sets, content);
        }

        return sets;
    }

    /// <summary>None if the bytes are no text.</summary>
    public static IEnumerable<string> LinesOf(byte[] content) =>
        EncodingOf(content) is var (encoding, mark) ? TextLines.Of(() => Open(content, encoding, mark)) : [];

    /// <summary>Null if the bytes are no text.</summary>
    public static string? AsText(byte[] content) =>
        EncodingOf(content) is var (encoding, mark) ? encoding.GetString(content, mark, content.Length - mark) : null;

    private static void NoteGuessedText(IEnumerable<InputSet> sets, byte[] content)
    {
        var guessed = new HashSet<char>(content.Where(value => value > 0x7F).Select(value => (char)value));
        foreach (var set in sets)
        {
            var ofDescriptors = set.Parts.Where(part => part.Bytes is [_, DescriptorCode.String, ..])
                .Select(part => Encoding.Unicode.GetString(part.Bytes, 2, part.Bytes.Length - 2));
            if (set.Strings.Values.Concat(ofDescriptors).Any(guessed.Overlaps))
            {
                set.Notes.Add("The file is in an unknown code page, so its strings were read as Latin-1. Save it as UTF-8.");
            }
        }
    }

    private static StreamReader Open(byte[] content, Encoding encoding, int mark) =>
        new(new MemoryStream(content, mark, content.Length - mark), encoding, detectEncodingFromByteOrderMarks: false);

    /// <summary>With the length of the byte-order mark. Null if the bytes are no text.</summary>
    private static (Encoding Encoding, int Mark)? EncodingOf(byte[] content)
    {
        var (encoding, mark) = content switch
        {
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
            [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            [0xEF, 0xBB, 0xBF, ..] => (Encoding.UTF8, 3),
            [not 0, 0, 0, 0, not 0, 0, 0, 0, ..] => (Encoding.UTF32, 0),
            [0, 0, 0, not 0, ..] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 0),
            [not 0, 0, ..] => (Encoding.Unicode, 0),
            [0, not 0, ..] => (Encoding.BigEndianUnicode, 0),
            _ => (Encoding.UTF8, 0),
        };
        if (mark == 0 && !IsText(encoding.GetString(content, 0, Math.Min(content.Length, SampleSize))))
        {
            return null;
        }

        // Otherwise some legacy code page. Which one matters only for the text of strings.
        return (encoding != Encoding.UTF8 || IsUtf8(content) ? encoding : Encoding.GetEncoding(Latin1), mark);
    }

    /// <summary>
    /// A descriptor's type, or a report descriptor's first usage page, is a control character in every encoding, so binary never
    /// passes for text. Further on, text may have a stray one.
    /// </summary>
    private static bool IsText(string sample) => !sample.Take(8).Any(IsBinary)
        && sample.Count(IsBinary) <= sample.Length / 100
        && sample.Count(character => character < 0x7F) >= sample.Length / 4;

    private static bool IsUtf8(byte[] content)
    {
        try
        {
            _ = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true).GetCharCount(content);
            return true;
        }
        catch (DecoderFallbackException)
        {
            return false;
        }
    }

    private static bool IsBinary(char character) => character is < ' ' and not ('\t' or '\n' or '\f' or '\r' or '\x1A' or '\e');
}
