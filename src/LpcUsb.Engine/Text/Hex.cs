using System.Globalization;
using System.Text.RegularExpressions;

namespace LpcUsb.Text;

/// <summary>Bytes as people type and read them.</summary>
internal static class Hex
{
    // A dash that touches a digit only on its right, unless it carries on a line such as '01-02'.
    private const string Negative = @"(?<![0-9A-Fa-f])(?<!-[0-9A-Fa-f]{2}\r?\n)-[0-9A-Fa-f][0-9A-Fa-fXx]*";

    private static readonly char[] Separators = [' ', '\t', '\r', '\n', '\u00A0', ',', '-', ':', ';'];

    /// <summary>Reads '01 ff', '01FF', '0x01,0xff' or '01-FF'.</summary>
    public static byte[] Parse(string text)
    {
        if (text.IndexOf('-') >= 0 && Regex.Match(text, Negative) is { Success: true } negative)
        {
            throw Invalid(negative.Value, "has a minus sign. Write the byte as it is sent, like 'ff' for -1");
        }

        var bytes = new List<byte>();
        foreach (var word in text.Split(Separators, StringSplitOptions.RemoveEmptyEntries))
        {
            var prefixed = word.StartsWith("0x", StringComparison.OrdinalIgnoreCase);
            var digits = prefixed ? word.Substring(2) : word;
            if (digits.Length == 0 || !digits.All(Uri.IsHexDigit))
            {
                throw Invalid(word, "is not hexadecimal. Write bytes like '01 ff', or send text with -Text");
            }

            if (prefixed && digits.Length > 2)
            {
                throw Invalid(word, "is more than one byte, and its byte order is unknown. Write each byte apart, like '0x01 0xff'");
            }

            if (digits.Length > 1 && digits.Length % 2 == 1)
            {
                throw Invalid(word, "has an odd number of digits. Write two for each byte, like '01 ff'");
            }

            for (var i = 0; i < digits.Length; i += 2)
            {
                var pair = digits.Substring(i, Math.Min(2, digits.Length));
                bytes.Add(byte.Parse(pair, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture));
            }
        }

        return [.. bytes];
    }

    /// <summary>Writes '01 FF', ending in '...' past <paramref name="most"/> bytes.</summary>
    public static string Format(byte[] bytes, int most = int.MaxValue) => bytes.Length == 0
        ? ""
        : BitConverter.ToString(bytes, 0, Math.Min(bytes.Length, most)).Replace('-', ' ') + (bytes.Length > most ? " ..." : "");

    /// <summary>For an object's ToString: what it is, and then its first bytes.</summary>
    public static string Summarize(string heading, byte[] bytes) => bytes.Length == 0 ? heading : $"{heading}: {Format(bytes, 32)}";

    private static UsbException Invalid(string word, string problem) =>
        new(UsbError.InvalidData, $"'{SafeText.ForTerminal(word, 40)}' {problem}.");
}
