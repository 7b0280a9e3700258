using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Reads rows of bytes under lines of "@address": TI-TXT, and the Verilog form that objcopy writes.</summary>
internal static class AddressedHex
{
    private const int LongestTiAddress = 7;

    private static readonly Regex Address = Patterns.Of("^@0{0,8}(?<address>[0-9a-f]{1,12})$");

    public static bool Recognizes(IEnumerable<string> lines) =>
        lines.Take(FirmwareImage.HeadLines).Where(line => !IsPassedOver(line.Unquoted())).Take(1).Has(Address);

    public static FirmwareImage Load(IEnumerable<string> lines)
    {
        var image = new FirmwareImage("TI-TXT or Verilog");
        var address = 0L;

        // Only TI-TXT has a last line, and only objcopy writes all eight digits of an address.
        var lacksEnd = false;
        foreach (var (number, line) in lines.Select(Patterns.Unquoted).Numbered())
        {
            if (line is ['@', ..] && Address.Match(line) is { Success: true } match)
            {
                address = match.Hexadecimal("address");
                lacksEnd = line.Length <= LongestTiAddress;
            }
            else if (line is "q" or "Q")
            {
                lacksEnd = false;
            }
            else if (!IsPassedOver(line))
            {
                // The byte order of wider words is unknown.
                var bytes = (line.Length <= 2 || line[2] is ' ' or '\t' ? Patterns.HexPairs(line) : null)
                    ?? throw DescriptorText.Invalid(number, line, "is no row of single bytes in hex. Write the image as Intel HEX");
                image.Add(address, bytes);
                address += bytes.Length;
            }
        }

        image.Flaw = lacksEnd ? "The TI-TXT file does not end with its line 'q', so some of it may be missing. Copy it again." : null;
        return image;
    }

    private static bool IsPassedOver(string line) => line is "" or "q" or "Q" or ['/', '/', ..];
}
