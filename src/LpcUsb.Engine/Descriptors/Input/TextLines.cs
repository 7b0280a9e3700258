using System.Text;

namespace LpcUsb.Descriptors;

/// <summary>Lines for the readers: made as they are needed, so that a long text is never held whole, and ended by Ctrl+C.</summary>
internal static class TextLines
{
    private const int BlockSize = 16 * 1024;

    /// <summary>Tidied, without their ends. Each pass over them opens the text again.</summary>
    public static IEnumerable<string> Of(Func<TextReader> open)
    {
        using var reader = open();
        var buffer = new char[BlockSize];
        while (true)
        {
            var lines = DescriptorText.Tidy(ReadBlock(reader, buffer)).Split('\n');
            var isLast = reader.Peek() < 0;

            // What follows a block's last line end is the start of the next block.
            foreach (var line in lines.Take(isLast ? lines.Length : lines.Length - 1))
            {
                yield return line;
            }

            if (isLast)
            {
                yield break;
            }
        }
    }

    /// <summary>The same items, for a loop that has no token of its own.</summary>
    public static IEnumerable<T> Until<T>(this IEnumerable<T> items, CancellationToken cancellation)
    {
        foreach (var item in items)
        {
            cancellation.ThrowIfCancellationRequested();
            yield return item;
        }
    }

    /// <summary>Counted from 1.</summary>
    public static IEnumerable<(int Number, string Line)> Numbered(this IEnumerable<string> lines) =>
        lines.Select((line, index) => (index + 1, line));

    /// <summary>A buffer's worth, and the rest of the line in which that ends.</summary>
    private static string ReadBlock(TextReader reader, char[] buffer)
    {
        var block = new StringBuilder().Append(buffer, 0, reader.ReadBlock(buffer, 0, buffer.Length));
        for (var next = reader.Read(); next >= 0; next = reader.Read())
        {
            block.Append((char)next);
            if (next == '\n' || (next == '\r' && reader.Peek() is not ('\r' or '\n')))
            {
                break;
            }

            if (block.Length > DescriptorFile.MostBytes)
            {
                throw DescriptorText.TooLarge();
            }
        }

        return block.ToString();
    }
}
