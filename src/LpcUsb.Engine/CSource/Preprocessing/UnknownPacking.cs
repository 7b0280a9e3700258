using System.Text.RegularExpressions;

namespace LpcUsb.CSource;

/// <summary>
/// Finds the missing header that may have switched packing on for a structure: one that is named so, or one before the structure
/// in a file that has another after it.
/// </summary>
internal sealed class UnknownPacking
{
    private const int LongestName = 260;
    private const RegexOptions Options = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture;

    // With lwIP's and SDL's pairs. The words that only hold "pack" name other things.
    private static readonly Regex OfPacking = new("(?<!msg)pa?ck(?!et|age)|align|pragma|[be]pstruct|(begin|close)_code", Options);

    private static readonly Regex OfEnding = new(
        "(^|[^a-z]|pack|packed|struct|align)(pop|end|off|stop|close|restore|reset|default|unpack|epstruct)", Options);

    // Each by the number of tokens before it, in order.
    private readonly List<(int Position, Token Header)> missing = [];
    private readonly List<int> positions = [];
    private readonly List<Token?> inForce = [];
    private readonly Stack<Token> switchedOn = new();
    private readonly Dictionary<string, (int First, int Last)> spans = [];

    public void NoteMissing(Token header, int position)
    {
        missing.Add((position, header));
        var file = header.Header ?? "";
        spans[file] = (spans.TryGetValue(file, out var span) ? span.First : position, position);

        var name = header.Text.Substring(header.Text.LastIndexOfAny(['/', '\\']) + 1);
        if (name.Length > LongestName || !OfPacking.IsMatch(name))
        {
            return;
        }

        if (!OfEnding.IsMatch(name))
        {
            switchedOn.Push(header);
        }
        else if (switchedOn.Count > 0)
        {
            switchedOn.Pop();
        }

        // Of several in one place, the last holds.
        if (positions is [.., var last] && last == position)
        {
            positions.RemoveAt(positions.Count - 1);
            inForce.RemoveAt(inForce.Count - 1);
        }

        positions.Add(position);
        inForce.Add(switchedOn.Count > 0 ? switchedOn.Peek() : null);
    }

    /// <summary>Null if there is none.</summary>
    public Token? HeaderFor(RecordType record)
    {
        var index = positions.BinarySearch(record.Position);
        index = index < 0 ? ~index - 1 : index;
        if (index >= 0 && inForce[index] is { } named)
        {
            return named;
        }

        var file = record.At.Header;
        if (!spans.TryGetValue(file ?? "", out var span) || span.First > record.Position || span.Last <= record.Position)
        {
            return null;
        }

        return missing.FindLast(entry => entry.Position <= record.Position && entry.Header.Header == file).Header;
    }
}
