using System.Text.RegularExpressions;
using LpcUsb.CSource;

namespace LpcUsb.Descriptors;

/// <summary>
/// Judges a list in braces by its first values as they are written, for where its type is not known or may be laid out otherwise.
/// That is enough for a warning, and never gives bytes.
/// </summary>
internal static class DescriptorStart
{
    private const int MostValues = 9;
    private const int MostTokens = 200;

    // In place of a value that is no plain number.
    private const int Unknown = -1;
    private const int SizeOf = -2;
    private const int TextOrList = -3;

    private static readonly Regex Number = Patterns.Of(@"^(0x(?<hex>[0-9a-f]{1,4})|(?<decimal>[0-9]{1,5}))[ul]{0,3}$");

    /// <summary>The position of the first list between two positions that begins as a descriptor does; null if none does.</summary>
    public static int? Find(TokenList tokens, int start, int end, Limits limits)
    {
        for (var at = start; at < end; at++)
        {
            limits.ThrowIfCancelled();
            if (tokens[at].Text == "{" && IsOfDescriptor(FirstValues(tokens, at + 1, Math.Min(end, at + MostTokens))))
            {
                return at;
            }
        }

        return null;
    }

    private static bool IsOfDescriptor(List<int> values) => values switch
    {
        [DeviceDescriptor.Size or SizeOf, DescriptorCode.Device or Unknown, var version, var next, _, _, _, _, ..]
            when version == Unknown || IsVersion(version) || (next > 0 && IsVersion((next << 8) | version)) => true,
        [ConfigurationDescriptor.HeaderSize or SizeOf, DescriptorCode.Configuration or Unknown, _, _, _, _, _, _, ..] => true,
        [InterfaceDescriptor.Size or SizeOf, DescriptorCode.Interface, _, _, _, _, _, _, _] => true,
        [7 or SizeOf, DescriptorCode.Endpoint, _, _, _, _] or [7, DescriptorCode.Endpoint, _, <= 3, _, _, _] => true,
        [10 or SizeOf, DescriptorCode.DeviceQualifier, var version, ..] => IsVersion(version),
        [BosDescriptor.HeaderSize or SizeOf, DescriptorCode.Bos, _, < 16, ..] => true,
        [>= 4 or SizeOf or Unknown, DescriptorCode.String, TextOrList or 0x0409, ..] => true,
        [SizeOf, Unknown, TextOrList or 0x0409, ..] => true,

        // A Usage Page and a Usage.
        [0x05, _, 0x09, _, _, _, ..] or [0x06, _, _, 0x09 or 0x0A, _, _, ..] => true,
        _ => false,
    };

    private static bool IsVersion(int value) => value is > 0 and <= ushort.MaxValue && ImageScanner.IsVersion((ushort)value);

    /// <summary>They end at an inner list, which is judged on its own. Statements have none.</summary>
    private static List<int> FirstValues(TokenList tokens, int start, int end)
    {
        var values = new List<int>();
        var depth = 0;
        for (var at = start; at < end && values.Count < MostValues; at++)
        {
            var text = tokens[at].Text;
            depth += text is "(" or "[" ? 1 : text is ")" or "]" ? -1 : 0;
            if (text is ";" or "{")
            {
                return text == ";" ? [] : [.. values, TextOrList];
            }

            if (text == "=")
            {
                // With no designator before it, this is an enumeration or a statement.
                if (tokens[start].Text is not ("." or "["))
                {
                    return [];
                }

                start = at + 1;
            }
            else if (text is "," or "}" && depth == 0 && at > start)
            {
                values.Add(ValueOf(tokens.Between(start, at)));
                start = at + 1;
            }

            if (text == "}")
            {
                break;
            }
        }

        return values;
    }

    private static int ValueOf(IReadOnlyList<Token> tokens)
    {
        var words = tokens.Select(token => token.Text).Where(text => text is not ("(" or ")")).ToList();
        if (words is not [var word])
        {
            return words.Contains("sizeof") ? SizeOf : Unknown;
        }

        if (word[^1] is '"' or '\'')
        {
            return TextOrList;
        }

        var number = Number.Match(word);
        if (!number.Success)
        {
            return Unknown;
        }

        return (int)(number.Groups["hex"].Success ? number.Hexadecimal("hex") : number.Decimal("decimal"));
    }
}
