using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Reads rows of bytes under lines of "@address": TI-TXT, and the Verilog form that objcopy writes.</summary>
internal static class AddressedHex
{
    private static readonly Regex Address = Patterns.Of("^@0{0,8}(?<address>[0-9a-f]{1,12})$");

    public static bool Recognizes(string[] lines) => lines.Where(line => !IsPassedOver(line.Unquoted())).Take(1).Has(Address);

    public static IReadOnlyList<InputSet> Read(string[] lines) => Load(lines).Descriptors();

    public static FirmwareImage Load(string[] lines)
    {
        var image = new FirmwareImage("TI-TXT or Verilog");
        var address = 0L;
        for (var index = 0; index < lines.Length; index++)
        {
            var line = lines[index].Unquoted();
            if (line is ['@', ..] && Address.Match(line) is { Success: true } match)
            {
                address = match.Hexadecimal("address");
            }
            else if (!IsPassedOver(line))
            {
                // The byte order of wider words is unknown.
                var bytes = (line.Length <= 2 || line[2] is ' ' or '\t' ? Patterns.HexPairs(line) : null)
                    ?? throw DescriptorText.Invalid(index + 1, line, "is no row of single bytes in hex. Write the image as Intel HEX");
                image.Add(address, bytes);
                address += bytes.Length;
            }
        }

        return image;
    }

    private static bool IsPassedOver(string line) => line is "" or "q" or "Q" or ['/', '/', ..];
}
