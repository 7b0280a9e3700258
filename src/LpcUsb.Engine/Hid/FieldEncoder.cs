using System.Globalization;
using LpcUsb.Text;

namespace LpcUsb.Hid;

/// <summary>
/// Writes one field into a report that begins as zeros. What is not given is "none" where the field can say so, and else logical 0.
/// </summary>
internal sealed class FieldEncoder(ReportField target, byte[] data, bool scale)
{
    /// <summary>Whether an error may advise -Logical, which not every command has.</summary>
    public bool OffersLogical { get; init; } = true;

    private string OrLogical => OffersLogical ? ", or give unscaled values with -Logical" : "";

    public void Write(object? value)
    {
        object?[] values = value switch
        {
            string text when target.IsBytes => [.. Hex.Parse(text).Cast<object>()],
            null when target.IsArray => [],
            Array array => [.. array.Cast<object?>()],
            _ => [value],
        };
        var bits = target.BitSize * target.Count;
        var (size, count) = target.IsBytes ? (8, (bits + 7) / 8) : (target.BitSize, target.Count);
        if (values.Length > count)
        {
            var noun = target.IsBytes ? "bytes" : count == 1 ? "value" : "values";
            throw Invalid($"holds {count} {noun}, but {values.Length} are given. Give fewer");
        }

        var none = None();
        for (var index = 0; index < count; index++)
        {
            var width = Math.Min(size, bits - (index * size));
            var logical = index >= values.Length ? none ?? 0
                : values[index] is not { } given ? none ?? throw Invalid("has no way to say \"none\". Give a value, or leave it out")
                : target.IsBytes ? InRange(Number(given), Bits.Range(width, signed: false), given)
                : target.IsArray ? Choice(given)
                : Logical(given);
            Bits.Write(data, target.BitOffset + (index * size), width, logical);
        }
    }

    private static string Show(object value) => SafeText.ForTerminal(Convert.ToString(value, CultureInfo.InvariantCulture), 40);

    /// <summary>A logical value that stands for no key or no position, if the field has one: 0 if that will do.</summary>
    private long? None()
    {
        var least = target.LogicalMinimum;
        var most = target.LogicalMaximum;
        var usages = target.Item.Usages.Count;
        long[] likely = [0, most + 1, least - 1, least + usages];
        var choices = Enumerable.Range(0, target.IsArray ? (int)Math.Min(usages, ushort.MaxValue) : 0).Select(index => least + index);
        return likely.Concat(choices)
            .Where(value => target.IsArray ? target.ChosenBy(value) is null : target.IsNull(value))
            .Where(value => Bits.Fits(value, target.BitSize, target.IsSigned))
            .Select(value => (long?)value)
            .FirstOrDefault();
    }

    /// <summary>Takes a usage by its name, or by its number on the field's page.</summary>
    private long Choice(object usage)
    {
        var name = usage as string
            ?? UsageNames.LegacyNameOf(((uint)target.UsagePage << 16) | (uint)InRange(Number(usage), (0, ushort.MaxValue), usage));
        return target.Choices.TryGetValue(name, out var value) ? value
            : usage is not string && Number(usage) == 0 && None() is { } none ? none
            : throw Invalid($"has no choice '{Show(usage)}'. Use a name such as {string.Join(", ", FirstChoices())}");
    }

    private IEnumerable<string> FirstChoices() =>
        target.Choices.Values.Distinct().OrderBy(value => value).Take(8).Select(value => UsageNames.Of(target.ChosenBy(value)!.Value));

    private long Logical(object value)
    {
        var (least, most) = Bits.Range(target.BitSize, target.IsSigned);
        if (target.HasRange)
        {
            least = Math.Max(least, target.LogicalMinimum);
            most = Math.Min(most, target.LogicalMaximum);
        }

        if (!scale || !target.IsScaled)
        {
            return InRange(Number(value), (least, most), value);
        }

        string Physical(double logical) => Show(ReportDecoder.Scale(target, logical));
        var unit = target.Unit is null ? "" : " " + target.Unit;
        var physical = value is double exact ? exact : (double)Number(value);
        var nearest = Math.Round(ReportDecoder.Unscale(target, physical), MidpointRounding.AwayFromZero);
        if (!(nearest >= (double)least && nearest <= (double)most))
        {
            throw Invalid($"runs from {Physical((double)least)} to {Physical((double)most)}{unit}, but {Show(value)} is given. " +
                $"Keep within that{OrLogical}");
        }

        // Zero often means "off" or "at once", which is not a near miss.
        if (physical != 0 && ReportDecoder.Scale(target, nearest) == 0)
        {
            var step = Math.Abs(ReportDecoder.Scale(target, nearest + 1));
            throw Invalid($"goes in steps of {Show(step)}{unit}, so {Show(value)} would be sent as 0. " +
                $"Give 0 or at least one step{OrLogical}");
        }

        return (long)nearest;
    }

    private long InRange(decimal number, (decimal Least, decimal Most) range, object given) =>
        number >= range.Least && number <= range.Most && number == decimal.Floor(number)
            ? number < 0 ? (long)number : (long)(ulong)number
            : throw Invalid($"takes whole numbers from {Show(range.Least)} to {Show(range.Most)}, but {Show(given)} is given. "
                + "Keep within that");

    private decimal Number(object value)
    {
        try
        {
            // Text is what Import-Csv gives. The default style would read the decimal comma of "1,5" as 15.
            var plain = value is string word && bool.TryParse(word, out var flag) ? flag : value;
            var number = plain is string text
                ? decimal.Parse(text, NumberStyles.Float, CultureInfo.InvariantCulture)
                : LargeReal.Exactly(plain) ?? Convert.ToDecimal(plain, CultureInfo.InvariantCulture);

            // A decimal has 28 places, and makes 0 of anything smaller.
            return number != 0 || Convert.ToDouble(plain, CultureInfo.InvariantCulture) == 0
                ? number
                : throw Invalid($"cannot hold a number as small as {Show(value)}. Give 0 or a larger one");
        }
        catch (Exception cause) when (cause is FormatException or InvalidCastException or OverflowException)
        {
            throw Invalid($"takes a number, but '{Show(value)}' is given. Write it like 12 or -0.5");
        }
    }

    private UsbException Invalid(string problem) => new(UsbError.InvalidData, $"{target.Name} {problem}.");
}
