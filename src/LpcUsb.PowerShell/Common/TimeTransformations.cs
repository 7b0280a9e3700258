using System.Globalization;
using System.Text.RegularExpressions;

namespace LpcUsb.Commands;

/// <summary>Reads a time that says its own unit: 500ms, 2s, 00:00:02 or a TimeSpan.</summary>
internal abstract class TimeTransformationAttribute : ArgumentTransformationAttribute
{
    /// <summary>The text as typed: to PowerShell, 2s is the 16-bit number 2 and 1d the decimal 1.</summary>
    protected static string TextOf(object value) =>
        value is PSObject ? value.ToString() : Convert.ToString(value, CultureInfo.InvariantCulture);

    /// <summary>Null for a bare number, and for anything that is no time.</summary>
    protected static double? ToMilliseconds(object value)
    {
        if (ByteData.Unwrap(value) is TimeSpan given)
        {
            return given.TotalMilliseconds;
        }

        var text = TextOf(value);
        var match = Regex.Match(
            text, @"^\s*([0-9]*\.?[0-9]+)\s*(us|ms|s|sec|m|min|h|d)\s*$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);
        return match.Success ? double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture) * UnitMilliseconds(match.Groups[2].Value)
            : text.Contains(':') && TimeSpan.TryParse(text, CultureInfo.InvariantCulture, out var parsed) ? parsed.TotalMilliseconds
            : null;
    }

    /// <summary>PowerShell would read '' as 0, and a decimal comma as a separator of thousands.</summary>
    protected static double? ToNumber(object value) =>
        !(ByteData.Unwrap(value) is string text && Regex.IsMatch(text, @"^\s*$|^\s*0,|,(?![0-9]{3}\b)"))
        && LanguagePrimitives.TryConvertTo(value, out double number) ? number : null;

    private static double UnitMilliseconds(string unit) => unit.ToUpperInvariant() switch
    {
        "US" => 0.001,
        "MS" => 1,
        "M" or "MIN" => 60_000,
        "H" => 3_600_000,
        "D" => 86_400_000,
        _ => 1000,
    };
}

/// <summary>A bare number is seconds, where PowerShell would make it ticks or days.</summary>
internal sealed class DurationTransformationAttribute : TimeTransformationAttribute
{
    private static readonly TimeSpan Longest = TimeSpan.FromDays(366);

    public override object Transform(EngineIntrinsics engineIntrinsics, object inputData) =>
        (ToMilliseconds(inputData) ?? 1000 * ToNumber(inputData)) is > 0 and { } milliseconds && milliseconds <= Longest.TotalMilliseconds
            ? TimeSpan.FromTicks(Math.Max(1, (long)(milliseconds * TimeSpan.TicksPerMillisecond)))
            : throw new ArgumentTransformationMetadataException(
                $"'{TextOf(inputData)}' is not a duration above 0 and up to a year. "
                    + "Give seconds (1.5), a unit (500ms, 2s, 5m, 1h) or a TimeSpan.");
}

/// <summary>For a parameter in milliseconds, which is what a bare number is.</summary>
internal class MillisecondsTransformationAttribute : TimeTransformationAttribute
{
    public override object? Transform(EngineIntrinsics engineIntrinsics, object? inputData)
    {
        if (inputData is null or int)
        {
            return inputData;
        }

        var withUnit = ToMilliseconds(inputData);
        if (withUnit is null && ByteData.Unwrap(inputData) is short number and > 0)
        {
            engineIntrinsics.Host.UI?.WriteWarningLine($"This time is taken as {number} ms. Outside a command line, "
                + $"PowerShell reads {number}s as the bare number {number}: for seconds, write '{number}s' in quotes.");
        }

        return (withUnit ?? ToNumber(inputData)) is <= int.MaxValue and { } milliseconds
            ? Fit(milliseconds, hasUnit: withUnit is not null)
            : throw new ArgumentTransformationMetadataException(
                $"'{TextOf(inputData)}' is not a time of up to 24 days. Give milliseconds (500), a unit (500ms, 2s, 5m) or a TimeSpan.");
    }

    protected virtual double Fit(double milliseconds, bool hasUnit) => milliseconds;
}

/// <summary>Whole milliseconds, where 0 waits for ever; so a shorter time must not round to that.</summary>
internal sealed class TimeoutTransformationAttribute : MillisecondsTransformationAttribute
{
    protected override double Fit(double milliseconds, bool hasUnit) =>
        hasUnit && milliseconds == Timeout.Infinite ? 0 : milliseconds > 0 ? Math.Max(1, milliseconds) : Math.Floor(milliseconds);
}
