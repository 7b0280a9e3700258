using System.Globalization;
using System.Text;
using LpcUsb.Fields;
using LpcUsb.Text;

namespace LpcUsb.Packets;

/// <summary>Checks what a user gives for one member, typed or as text, and refuses it by name if it does not fit.</summary>
internal static class GivenValue
{
    private const int MostNamesListed = 20;

    private static readonly ValueShape OneByte = new("uint8_t", new(FieldType.UInt8, 0, 1));

    /// <summary>The value as <see cref="Field.Write"/> takes it.</summary>
    public static object Accept(string path, ValueShape shape, object? value)
    {
        if (shape.Field.Type is FieldType.Text or FieldType.Bytes)
        {
            var content = shape.Field.Type == FieldType.Text && value is string text ? text : (object)Bytes(path, shape, value);
            return shape.IsOpen || LengthOf(content) <= shape.Size
                ? content
                : throw new UsbException(
                    UsbError.InvalidData, $"{path} cannot hold {LengthOf(content)} bytes. Give at most {shape.Size}.");
        }

        return shape.Field.Type == FieldType.Boolean ? Truth(path, value)
            : shape.Field.Type.IsReal ? Real(path, shape, value) : Whole(path, shape, value);
    }

    public static int LengthOf(object content) => (content as byte[])?.Length ?? Encoding.UTF8.GetByteCount((string)content);

    /// <summary>One value stands for a list of one. With <paramref name="isSplit"/>, text is a list as Export-Csv writes it.</summary>
    public static IReadOnlyList<object?> Items(object? value, bool isSplit) => value switch
    {
        string text when isSplit => text.Split([' '], StringSplitOptions.RemoveEmptyEntries),
        Array items => [.. items.Cast<object?>()],
        _ => [value],
    };

    public static UsbException Refusal(string path, object? value, string wanted)
    {
        var shown = value switch
        {
            null => "null",
            Array => "a list",
            string or IFormattable or bool or char => $"'{SafeText.ForTerminal(TextOf(value), 40)}'",
            _ => "an object",
        };
        return new(UsbError.InvalidData, $"{path} cannot be {shown}. Give {wanted}.");
    }

    private static string TextOf(object? value) => Convert.ToString(value, CultureInfo.InvariantCulture).Trim();

    private static byte[] Bytes(string path, ValueShape shape, object? value)
    {
        if (shape.Field.Type == FieldType.Text && value is not (Array or char))
        {
            throw Refusal(path, value, "text in quotes, or a byte array");
        }

        try
        {
            return value is string hex ? Hex.Parse(hex) : value as byte[]
                ?? [.. Items(value, isSplit: false).Select((item, index) =>
                    (byte)Whole($"{path}[{index}]", OneByte, item is string digits ? "0x" + digits.Replace("0x", "") : item))];
        }
        catch (UsbException) when (value is string)
        {
            throw Refusal(path, value, "a byte array, numbers from 0 to 255, or hex text like '01 ff'");
        }
    }

    private static bool Truth(string path, object? value) => TextOf(value).ToUpperInvariant() switch
    {
        "TRUE" or "1" => true,
        "FALSE" or "0" => false,
        _ => throw Refusal(path, value, "$true or $false"),
    };

    private static object Real(string path, ValueShape shape, object? value)
    {
        var isSingle = shape.Field.Type == FieldType.Real32;
        var real = value switch
        {
            double exact => exact,
            float exact => exact,
            _ => double.TryParse(TextOf(value), NumberStyles.Float, CultureInfo.InvariantCulture, out var parsed)
                ? parsed
                : (double?)Number(value),
        };
        var overflows = isSingle && real is { } wide && float.IsInfinity((float)wide) && !double.IsInfinity(wide);

        // NaN is neither below nor above a bound, and yet not within it.
        var isWithin = (shape.Minimum is null || real >= (double)shape.Minimum)
            && (shape.Maximum is null || real <= (double)shape.Maximum);
        if (real is null || overflows || !isWithin)
        {
            var least = shape.Minimum is null ? "" : $" from {TextOf(shape.Minimum)}";
            var greatest = shape.Maximum is null ? "" : $" up to {TextOf(shape.Maximum)}";
            throw Refusal(path, value, $"a number{least}{greatest} that a {(isSingle ? "float" : "double")} holds, like 1.5");
        }

        return isSingle ? value as float? ?? (float)real : (object)real;
    }

    private static decimal Whole(string path, ValueShape shape, object? value)
    {
        var range = shape.Field.Range;
        var isScaled = shape.Field.Scaling is not null;
        var least = Math.Max(range.Least, shape.Minimum ?? range.Least);
        var greatest = Math.Min(range.Greatest, shape.Maximum ?? range.Greatest);
        var number = Number(value) ?? Named(shape, TextOf(value));
        if (number is { } fitting && fitting >= least && fitting <= greatest && (isScaled || fitting == decimal.Truncate(fitting)))
        {
            return shape.Field.RoundsToZero(fitting)
                ? throw Refusal(path, value,
                    $"0 or a larger number: in steps of {TextOf(shape.Field.Scaling!.Value.Scale)} it would be sent as 0")
                : fitting;
        }

        var names = shape.Names is null ? "" : $", or one of {string.Join(", ", shape.Names.Keys.Take(MostNamesListed))}";
        var mayBeHex = least == 0
            && ((value is int and < 0 && greatest >= uint.MaxValue) || (value is long and < 0 && greatest > long.MaxValue));
        var hint = mayBeHex ? ". PowerShell reads hex with its top bit set as negative, so put that in quotes: '0x80000000'" : "";
        throw Refusal(path, value, $"a {(isScaled ? "" : "whole ")}number from {TextOf(least)} to {TextOf(greatest)}{names}{hint}");
    }

    private static decimal? Named(ValueShape shape, string name)
    {
        var similar = shape.Names?.Where(pair => pair.Key.Equals(name, StringComparison.OrdinalIgnoreCase)).ToList();
        return similar is [var only] ? only.Value : shape.Names?.TryGetValue(name, out var exact) == true ? exact : null;
    }

    /// <summary>Null if it is none.</summary>
    public static decimal? Number(object? value) => value switch
    {
        bool flag => flag ? 1 : 0,
        char character => character,
        Enum named => Convert.ToDecimal(named, CultureInfo.InvariantCulture),
        _ when LargeReal.Exactly(value) is { } exact => exact,
        string or IFormattable when TextOf(value) is var text => text.StartsWith("0x", StringComparison.OrdinalIgnoreCase)
            ? ulong.TryParse(text.Substring(2), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var bits) ? bits : null
            : decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : null,
        _ => null,
    };
}
