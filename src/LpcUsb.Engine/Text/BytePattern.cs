using System.Text.RegularExpressions;

namespace LpcUsb.Text;

/// <summary>Matches a whole request or reply, as -like matches a whole string.</summary>
internal sealed class BytePattern
{
    private static readonly Element Run = new(0, 0, IsRun: true);

    private readonly Element[] elements;

    private BytePattern(IEnumerable<Element> elements) => this.elements = [.. elements];

    public static BytePattern Anything { get; } = new([Run]);

    /// <summary>Grows with each hex digit that the pattern fixes, and is 1 more if it fixes the length.</summary>
    public int Specificity => (2 * elements.Sum(element => element.FixedDigits)) + (elements.Contains(Run) ? 0 : 1);

    private bool IsText { get; init; }

    public static BytePattern Exactly(byte[] bytes) => new(bytes.Select(value => new Element(value, 0xFF)));

    /// <summary>Reads hex in which ? stands for any digit, and * for any number of bytes.</summary>
    public static BytePattern Parse(string text)
    {
        var elements = new List<Element>();
        foreach (var (part, index) in text.Split('*').Select((part, index) => (part, index)))
        {
            if (index > 0)
            {
                elements.Add(Run);
            }

            // The dash after the run in '01-*-02' is no minus sign, and a lone ? is a whole byte.
            var unsigned = index > 0 ? part.TrimStart('-') : part;
            var digits = Regex.Replace(unsigned, @"(?<![0-9a-fA-F?])\?(?![0-9a-fA-F?])", "??");

            // Read once with every wild digit at its least and once at its most: the bits that differ are the wild ones.
            var least = ParseHex(digits.Replace('?', '0'), text);
            var most = ParseHex(digits.Replace('?', 'F'), text);
            elements.AddRange(least.Zip(most, (low, high) => new Element(low, (byte)~(low ^ high))));
        }

        return new(elements);
    }

    /// <summary>Reads text in which ? stands for any byte, or any two in UTF-16, and * for any number of them.</summary>
    public static BytePattern FromText(string text, Func<string, byte[]> encode)
    {
        var elements = Regex.Split(text, "([*?])").SelectMany(part => part switch
        {
            "*" => [Run],
            "?" => encode(part).Select(_ => default(Element)),
            _ => encode(part).Select(value => new Element(value, 0xFF)),
        });
        return new(elements) { IsText = true };
    }

    /// <param name="data">The whole request or reply.</param>
    /// <param name="isFilled">Zeros at its end only fill it up, and so are no part of a text.</param>
    public bool Matches(byte[] data, bool isFilled = false)
    {
        var contentEnd = isFilled && IsText ? Array.FindLastIndex(data, value => value != 0) + 1 : data.Length;

        // After a mismatch only the last run needs to take one byte more, so the time never explodes.
        int next = 0, lastRun = -1, runEnd = 0;
        for (var at = 0; at < data.Length && !(at >= contentEnd && next == elements.Length);)
        {
            if (next < elements.Length && elements[next].IsRun)
            {
                lastRun = next++;
                runEnd = at;
                at = next == elements.Length ? data.Length : at;
            }
            else if (next < elements.Length && (data[at] & elements[next].Mask) == elements[next].Value)
            {
                at++;
                next++;
            }
            else if (lastRun >= 0)
            {
                at = ++runEnd;
                next = lastRun + 1;
            }
            else
            {
                return false;
            }
        }

        return elements.Skip(next).All(element => element.IsRun);
    }

    private static byte[] ParseHex(string digits, string pattern)
    {
        try
        {
            return Hex.Parse(digits);
        }
        catch (UsbException failure)
        {
            var message = $"'{SafeText.ForTerminal(pattern, 60)}' is not a byte pattern. "
                + "Write two hex digits for each byte, with ? for any digit and * for any bytes, like '01 ?? *'; or use -AsText.";
            throw new UsbException(UsbError.InvalidData, message, failure);
        }
    }

    private readonly record struct Element(byte Value, byte Mask, bool IsRun = false)
    {
        public int FixedDigits => Mask switch { 0 => 0, 0xFF => 2, _ => 1 };
    }
}
