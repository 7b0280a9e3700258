using System.Collections;
using System.Globalization;
using System.Text.RegularExpressions;
using LpcUsb.Text;

namespace LpcUsb.Wmi;

/// <summary>Turns what blocks, clients and files supply into values of an item's type, and values into text.</summary>
internal static class ItemValues
{
    private const int LongestString = 4096;
    private const string NotCharacters = @"[\uD800-\uDBFF](?![\uDC00-\uDFFF])|(?<![\uD800-\uDBFF])[\uDC00-\uDFFF]|[\uFFFE\uFFFF]";

    /// <summary>Converts a value that a block supplies.</summary>
    public static object? Normalize(ItemType type, object? value) => value switch
    {
        null => null,
        object?[] list => Array.ConvertAll(list, each => Normalize(type, each)),
        DateTime time => time.ToUniversalTime(),
        DateTimeOffset time => time.UtcDateTime,
        _ when type == ItemType.String => Printable(value.ToString()),
        _ => Convert.ChangeType(value, type.ClrType, CultureInfo.InvariantCulture),
    };

    /// <summary>Spells out what XML cannot carry and what could steer a terminal, so that every publisher shows the same text.</summary>
    public static string Printable(string text) => text.Length <= LongestString && text.All(each => each is >= ' ' and <= '~')
        ? text
        : Regex.Replace(SafeText.ForTerminal(text, LongestString), NotCharacters, match => $"\\u{(int)match.Value[0]:X4}");

    /// <summary>Converts a value that someone wants written, as text or typed, and refuses it by name if it does not fit.</summary>
    public static object Accept(DataItem item, object? value)
    {
        var exact = item.Type.IsInteger || item.Type.IsReal ? LargeReal.Exactly(value) : null;
        var text = value is null ? null : FormatSingle(item.Name, exact ?? value);
        if (text is null || Parse(item.Type, text) is not { } parsed)
        {
            var shown = text is null ? "null" : WmiFailure.Quote(text);
            throw WmiFailure.Create(CimStatus.TypeMismatch, $"{item.Name} cannot be {shown}. Give {Expectation(item)}.");
        }

        if (!Fits(item, parsed))
        {
            var shown = SafeText.ForTerminal(text, 40);
            throw WmiFailure.Create(CimStatus.InvalidParameter, $"{item.Name} cannot be {shown}. Give {Expectation(item)}.");
        }

        return Convert.ChangeType(parsed, item.Type.ClrType, CultureInfo.InvariantCulture);
    }

    /// <summary>
    /// Reads text as a value comparable with the type's: a decimal for any integer, a double for any real. Null if it is none.
    /// </summary>
    public static object? Parse(ItemType type, string text) => type switch
    {
        ItemType.String => text,
        ItemType.Boolean => text.Trim().ToUpperInvariant() switch { "TRUE" or "1" => true, "FALSE" or "0" => false, _ => null },
        ItemType.DateTime => ParseTime(text.Trim()),
        ItemType.Bytes => Hex.Parse(text),
        _ when type.IsInteger => ParseNumber(text.Trim()),
        _ => ParseReal(text.Trim()),
    };

    /// <summary>A value in the spelling of XML Schema, which <see cref="Parse"/> reads back.</summary>
    public static string Format(object value) => value switch
    {
        bool flag => flag ? "true" : "false",
        float real => System.Xml.XmlConvert.ToString(real),
        double real => System.Xml.XmlConvert.ToString(real),
        DateTime time => time.ToUniversalTime().ToString("yyyy-MM-dd'T'HH:mm:ss.ffffff'Z'", CultureInfo.InvariantCulture),
        byte[] bytes => Hex.Format(bytes),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture),
    };

    /// <summary>Formats what a user gave for one value. As text, the byte array 0x10 would pass for the number 10.</summary>
    public static string FormatSingle(string name, object value) => value is IEnumerable and not string
        ? throw WmiFailure.Create(CimStatus.TypeMismatch, $"{name} takes one value, not a list or a table. Give the value itself.")
        : Format(value);

    private static bool Fits(DataItem item, object parsed)
    {
        var (least, greatest) = Bounds(item);
        var largestReal = item.Type == ItemType.Real32 ? float.MaxValue : double.MaxValue;
        return parsed switch
        {
            decimal number => number == decimal.Truncate(number) && number >= least && number <= greatest,

            // Negated, because a real may have no bounds, and any comparison with null is false.
            double number => Math.Abs(number) <= largestReal && !(number < (double?)least) && !(number > (double?)greatest),
            _ => true,
        };
    }

    private static (decimal? Least, decimal? Greatest) Bounds(DataItem item) => item.Type.IsInteger
        ? (item.Minimum ?? item.Type.Range.Least, item.Maximum ?? item.Type.Range.Greatest)
        : (item.Minimum, item.Maximum);

    private static string Expectation(DataItem item)
    {
        var (least, greatest) = Bounds(item);
        var from = least is null ? "" : $" from {Format(least)}";
        var to = greatest is null ? "" : $" {(least is null ? "up to" : "to")} {Format(greatest)}";
        return item.Type switch
        {
            ItemType.Boolean => "true or false",
            ItemType.DateTime => "a time such as 2026-01-31T12:00:00Z",
            ItemType.String or ItemType.Bytes => "text",
            _ => (item.Type.IsInteger ? "a whole number" : "a number") + from + to,
        };
    }

    private static decimal? ParseNumber(string text) => text.StartsWith("0x", StringComparison.OrdinalIgnoreCase)
        ? ulong.TryParse(text.Substring(2), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var bits) ? bits : null
        : decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : null;

    private static double? ParseReal(string text) => text switch
    {
        "INF" => double.PositiveInfinity,
        "-INF" => double.NegativeInfinity,
        _ => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var real) ? real : (double?)ParseNumber(text),
    };

    // Only ISO 8601 and CIM's own form: 01/02/2026 means different days to different people.
    private static DateTime? ParseTime(string text)
    {
        if (Regex.Match(text, @"^([0-9]{14}\.[0-9]{6})([-+])([0-9]{3})$") is { Success: true } cim)
        {
            var minutes = int.Parse(cim.Groups[3].Value, CultureInfo.InvariantCulture);
            text = $"{cim.Groups[1]}{cim.Groups[2]}{minutes / 60:00}:{minutes % 60:00}";
        }

        string[] forms = ["yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK", "yyyy-MM-dd HH:mm:ss.FFFFFFFK", "yyyy-MM-dd", "yyyyMMddHHmmss.ffffffzzz"];
        var inUtc = DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal;
        return DateTime.TryParseExact(text, forms, CultureInfo.InvariantCulture, inUtc, out var time) ? time : null;
    }
}
