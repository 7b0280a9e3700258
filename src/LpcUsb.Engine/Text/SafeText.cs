using System.Globalization;
using System.Text;

namespace LpcUsb.Text;

internal static class SafeText
{
    /// <summary>Spells out control and direction characters, so that text from a device or a file cannot steer a terminal.</summary>
    public static string ForTerminal(string? text, int most = 512)
    {
        text ??= "";
        var safe = new StringBuilder();
        foreach (var character in text.Take(most))
        {
            safe.Append(IsHidden(character) ? $"\\u{(int)character:X4}" : character.ToString());
        }

        return text.Length > most ? safe + "..." : safe.ToString();
    }

    /// <summary>The same for all of a text, but its lines stay lines.</summary>
    public static string LinesForTerminal(string text) => IsPlain(text)
        ? text
        : string.Join("\n", text.Replace("\r\n", "\n").Split('\n').Select(line => ForTerminal(line, int.MaxValue)));

    /// <summary>Whether it has nothing to spell out.</summary>
    public static bool IsPlain(string text) => !text.Any(IsHidden);

    private static bool IsHidden(char character) => char.GetUnicodeCategory(character)
        is UnicodeCategory.Control or UnicodeCategory.Format or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator;
}
