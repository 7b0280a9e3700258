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

    private const int SampleSize = 16 * 1024;

    /// <summary>One set for each device that the file describes.</summary>
    public static IReadOnlyList<InputSet> Read(byte[] content, SourceOptions? options = null) =>
        content.Length <= MostImageBytes && AsText(content) is { } text ? DescriptorText.Read(text, options) : BinaryForms.Read(content);

    /// <summary>Null if the bytes are no text.</summary>
    public static string? AsText(byte[] content)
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

        var text = encoding.GetString(content, mark, content.Length - mark);

        // Otherwise some legacy code page. Which one does not matter: only comments, names and a dump's text column go beyond ASCII.
        return encoding != Encoding.UTF8 || !text.Contains('\uFFFD') || IsUtf8(content)
            ? text
            : Encoding.GetEncoding("iso-8859-1").GetString(content, mark, content.Length - mark);
    }

    /// <summary>
    /// A descriptor's type, or a report descriptor's first usage page, is a control character in every encoding, so binary never
    /// passes for text. Further on, text may have a stray one.
    /// </summary>
    private static bool IsText(string sample) => !sample.Take(8).Any(IsBinary)
        && sample.Count(IsBinary) <= sample.Length / 100
        && sample.Count(character => character < 0x7F) >= sample.Length / 4;

    private static bool IsUtf8(byte[] content) => Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(content)).SequenceEqual(content);

    private static bool IsBinary(char character) => character is < ' ' and not ('\t' or '\n' or '\f' or '\r' or '\x1A' or '\e');
}
