using System.Globalization;
using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>
/// Reads bytes as Python prints them: b'\x12\x01@\t', a bytearray of that, PyUSB's array('B', [18, 1]), and ['0x12', '0x1'].
/// </summary>
internal sealed class PythonBytes
{
    private const string Escapes = "\\'\"abfnrtv", Escaped = "\\'\"\a\b\f\n\r\t\v";

    private static readonly Regex Start = Patterns.Of(@"(^|[\s(=])(b['""]|array\(['""]B['""]|\[['""]0x)");
    private static readonly Regex Prompt = Patterns.Of(@"^\s*(>>>|In\s*\[[0-9]+\]:)");

    // A list may run over several lines, so the pieces are matched in the whole text.
    private static readonly Regex Piece = Patterns.Of(
        @"\G(?>(?<literal>b('(?>[^'\\\n]+|\\.)*'|""(?>[^""\\\n]+|\\.)*""))"
        + @"|(array\.)?array\(['""]B['""],\s*\[(?<list>[0-9,\s]*)\]"
        + @"|\[(?>\s*['""]0x(?<quoted>[0-9a-f]{1,2})['""]\s*,?)+\s*\]"
        + @"|(?<name>[a-z_][\w ]*[:=]|Out\[[0-9]+\]:)|byte(s|array)\(|[\s()+;\\]+|#.*|(?<open>b['""].*))");

    private static readonly Regex Escape = new(@"\G\\(?:x(?<hex>[0-9a-fA-F]{2})|(?<octal>[0-3][0-7]{2}|[0-7]{1,2}(?![0-7])))");

    private readonly List<byte[]> arrays = [];
    private readonly List<byte> bytes = [];
    private int line = 1;

    /// <summary>A name or a label begins another array. Null if the text has anything but such bytes.</summary>
    public static List<byte[]>? Read(IEnumerable<string> lines, CancellationToken cancellation)
    {
        if (!lines.Has(Start))
        {
            return null;
        }

        var text = string.Join("\n", lines.Select(line => Prompt.IsMatch(line) ? "" : line));
        var reader = new PythonBytes();
        var end = 0;
        for (var piece = Piece.Match(text); piece.Success; piece = piece.NextMatch())
        {
            cancellation.ThrowIfCancellationRequested();

            // Python has no such escape, and the reader of source takes a string of them.
            if (piece.Value is ['B', _, '\\', 'X', ..])
            {
                return null;
            }

            reader.Take(piece);
            end += piece.Length;
        }

        reader.Close();
        return end == text.Length && reader.arrays.Count > 0 ? reader.arrays : null;
    }

    private void Take(Match piece)
    {
        if (piece.Groups["literal"].Success)
        {
            AddLiteral(piece.Value.Substring(2, piece.Length - 3));
        }
        else if (piece.Groups["list"].Success)
        {
            AddList(piece.Text("list"));
        }
        else if (piece.Groups["quoted"].Success)
        {
            bytes.AddRange(piece.Groups["quoted"].Captures.Cast<Capture>().Select(digits => Convert.ToByte(digits.Value, 16)));
        }
        else if (piece.Groups["name"].Success)
        {
            Close();
        }
        else if (piece.Groups["open"].Success)
        {
            throw DescriptorText.Invalid(line, piece.Value, "has no closing quote. Paste all of Python's bytes, on one line");
        }

        line += piece.Value.Count(character => character == '\n');
    }

    private void Close()
    {
        if (bytes.Count > 0)
        {
            arrays.Add([.. bytes]);
            bytes.Clear();
        }
    }

    private void AddList(string list)
    {
        foreach (var item in list.TrimEnd().TrimEnd(',').Split(','))
        {
            bytes.Add(byte.TryParse(item, NumberStyles.Integer, CultureInfo.InvariantCulture, out var value)
                ? value
                : throw DescriptorText.Invalid(line, item, "is not a byte. Give numbers from 0 to 255, with commas between them"));
        }
    }

    private void AddLiteral(string content)
    {
        for (var at = 0; at < content.Length;)
        {
            var (value, length) = ByteAt(content, at) ?? throw DescriptorText.Invalid(line, content.Substring(at),
                @"does not begin with a byte as Python prints it. Write the byte like \x12");
            bytes.Add(value);
            at += length;
        }
    }

    private static (byte Value, int Length)? ByteAt(string content, int at)
    {
        if (content[at] != '\\')
        {
            return content[at] is >= ' ' and <= '~' ? ((byte)content[at], 1) : null;
        }

        if (Escapes.IndexOf(content[at + 1]) is >= 0 and var named)
        {
            return ((byte)Escaped[named], 2);
        }

        if (Escape.Match(content, at) is not { Success: true } escape)
        {
            return null;
        }

        var value = escape.Groups["hex"].Success ? (byte)escape.Hexadecimal("hex") : Convert.ToByte(escape.Text("octal"), 8);
        return (value, escape.Length);
    }
}
