using System.Globalization;
using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>What the readers of lines share.</summary>
internal static class Patterns
{
    /// <summary>No tool's line of words is longer, and matching no more of a line keeps every pattern linear in the input.</summary>
    private const int LongestWords = 400;

    public static Regex BlankOrComment { get; } = Of("^($|[#;]|//)");

    public static Regex Of(string pattern) =>
        new(pattern, RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture);

    /// <summary>A line without its indent and the marks of a quotation.</summary>
    public static string Unquoted(this string line) => line.TrimStart(' ', '\t', '>').TrimEnd();

    public static string Words(this string line) =>
        line.Unquoted() is { Length: > LongestWords } all ? all.Substring(0, LongestWords) : line.Unquoted();

    public static bool Has(this IEnumerable<string> lines, Regex pattern) => lines.Any(line => pattern.IsMatch(line.Words()));

    public static string Text(this Match match, string group) => match.Groups[group].Value;

    /// <summary>The pattern bounds the number of digits.</summary>
    public static long Decimal(this Match match, string group) => long.Parse(match.Text(group), CultureInfo.InvariantCulture);

    /// <inheritdoc cref="Decimal"/>
    public static long Hexadecimal(this Match match, string group) => Convert.ToInt64(match.Text(group), 16);

    /// <summary>Pairs of hex digits, with or without spaces between the pairs; null if there is anything else.</summary>
    public static byte[]? HexPairs(string text, int start = 0)
    {
        var bytes = new List<byte>((text.Length - start) / 2);
        for (var at = start; at < text.Length; at++)
        {
            if (text[at] is ' ' or '\t')
            {
                continue;
            }

            if (at + 1 == text.Length || !Uri.IsHexDigit(text[at]) || !Uri.IsHexDigit(text[at + 1]))
            {
                return null;
            }

            bytes.Add((byte)((Uri.FromHex(text[at]) << 4) | Uri.FromHex(text[++at])));
        }

        return [.. bytes];
    }
}
