using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using LpcUsb.Text;

namespace LpcUsb.Messages;

/// <summary>Finds the checksum that a user names or describes.</summary>
internal static class Checksums
{
    private const int MostNamesListed = 40;
    private const string Example = "@{ Width = 16; Poly = 0x1021; Init = 0xFFFF; RefIn = $false; RefOut = $false; XorOut = 0 }";

    private static readonly string[] Keys = ["Width", "Poly", "Init", "RefIn", "RefOut", "XorOut", "Check", "Residue", "Name"];

    private static readonly Checksum[] Simple =
    [
        new ByteXor(),
        .. from width in new[] { 8, 16, 32 }
           from kind in new[] { "", "/INVERTED", "/NEGATED" }
           select new ByteSum($"SUM-{width}{kind}", width, kind == "/INVERTED", kind == "/NEGATED"),
    ];

    /// <summary>With the aliases.</summary>
    public static IEnumerable<string> Names =>
        CrcCatalogue.Entries.SelectMany(entry => entry.Names.Split(' ')).Concat(Simple.Select(simple => simple.Name));

    /// <summary>By its name, whatever its case and punctuation; or by a line of the catalogue, such as "width=8 poly=0x07".</summary>
    /// <exception cref="UsbException">InvalidData.</exception>
    public static Checksum Parse(string text)
    {
        if (text.Contains('='))
        {
            var pairs = Regex.Matches(text, @"(\w+)\s*=\s*""?([^\s"",;]*)").Cast<Match>();
            return Describe([.. pairs.Select(pair => new KeyValuePair<string, object?>(pair.Groups[1].Value, pair.Groups[2].Value))]);
        }

        var key = KeyOf(text);
        if (key is "SUM" or "XOR")
        {
            key += "8";
        }

        return Array.Find(Simple, simple => KeyOf(simple.Name) == key)
            ?? CrcCatalogue.Entries.FirstOrDefault(entry => entry.Names.Split(' ').Any(name => KeyOf(name) == key))?.ToCrc()
            ?? throw Unknown(text, key);
    }

    /// <summary>A CRC by its parameters. With Check, they must give that for the text 123456789.</summary>
    /// <exception cref="UsbException">InvalidData.</exception>
    public static Checksum Describe(IReadOnlyList<KeyValuePair<string, object?>> parameters)
    {
        var given = new Dictionary<string, object?>(StringComparer.OrdinalIgnoreCase);
        foreach (var pair in parameters)
        {
            given[pair.Key] = Keys.Contains(pair.Key, StringComparer.OrdinalIgnoreCase)
                ? pair.Value
                : throw Invalid($"A CRC has no parameter '{SafeText.ForTerminal(pair.Key, 40)}'. Describe it like {Example}.");
        }

        if (Number(given, "Width", 32) is not ({ } bits and >= 1 and <= 64) || Number(given, "Poly", (int)bits) is not { } poly)
        {
            throw Invalid($"A CRC needs a Width from 1 to 64, and a Poly. Describe it like {Example}.");
        }

        var width = (int)bits;
        var reflectsIn = Truth(given, "RefIn") ?? false;
        var name = given.TryGetValue("Name", out var named) ? SafeText.ForTerminal($"{named}", 60) : $"CRC-{width} with 0x{poly:X}";
        var init = Number(given, "Init", width) ?? 0;
        var crc = new Crc(name, width, poly, init, reflectsIn, Truth(given, "RefOut") ?? reflectsIn, Number(given, "XorOut", width) ?? 0);
        var found = crc.Of(Encoding.ASCII.GetBytes("123456789"), 0, 9);
        return Number(given, "Check", width) is { } check && check != found
            ? throw Invalid($"These parameters give {crc.Format(found)} for the text 123456789, and Check is {crc.Format(check)}. "
                + "Correct them.")
            : crc;
    }

    private static string KeyOf(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToUpperInvariant();

    private static UsbException Invalid(string message) => new(UsbError.InvalidData, message);

    private static UsbException Unknown(string text, string key)
    {
        var family = Regex.Match(key, @"^[A-Z]*\d*").Value;
        var similar = CrcCatalogue.Entries.Select(entry => entry.Names.Split(' ')[0]).Concat(Simple.Select(simple => simple.Name))
            .Where(name => family.Length > 0 && KeyOf(name.Split('/')[0]) == family).ToList();
        var choices = similar.Count > 0 ? ListText.FirstOf(similar, MostNamesListed) : "CRC-16/XMODEM, CRC-32, SUM-8, XOR-8 and others";
        return Invalid($"'{SafeText.ForTerminal(text, 60)}' names no checksum. Choose from: {choices}; or describe a CRC like {Example}.");
    }

    // PowerShell reads 0xFFFFFFFF as -1, so a negative number stands for its bits.
    private static ulong? Number(Dictionary<string, object?> given, string key, int width)
    {
        if (!given.TryGetValue(key, out var value))
        {
            return null;
        }

        var text =
            Convert.ToString(value is int small ? (uint)small : value is long large ? (ulong)large : value, CultureInfo.InvariantCulture);
        var isHex = text.StartsWith("0x", StringComparison.OrdinalIgnoreCase);
        var style = isHex ? NumberStyles.AllowHexSpecifier : NumberStyles.None;
        var isNumber = ulong.TryParse(isHex ? text.Substring(2) : text, style, CultureInfo.InvariantCulture, out var number);
        return isNumber && number <= ulong.MaxValue >> (64 - width)
            ? number
            : throw Invalid($"{key} of a CRC cannot be '{SafeText.ForTerminal(text, 40)}'. Give a whole number of up to {width} bits"
                + (key == "Poly" ? ", without the polynomial's highest term." : "."));
    }

    private static bool? Truth(Dictionary<string, object?> given, string key) =>
        !given.TryGetValue(key, out var value) ? null : $"{value}".ToUpperInvariant() switch
        {
            "TRUE" or "1" => true,
            "FALSE" or "0" => false,
            _ => throw Invalid($"{key} of a CRC is $true or $false. Give one of them."),
        };
}
