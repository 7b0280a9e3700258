using System.Globalization;
using System.Text.RegularExpressions;

namespace LpcUsb.Commands;

/// <summary>Reads the times that users give to cmdlets and methods: a bare number, 500ms, 2s, 00:00:02 or a TimeSpan.</summary>
internal static class Times
{
    private static readonly TimeSpan LongestDuration = TimeSpan.FromDays(366);

    /// <summary>A bare number is seconds, where PowerShell would make it ticks or days.</summary>
    /// <exception cref="UsbException">InvalidData.</exception>
    public static TimeSpan ToDuration(object value)
    {
        if ((WithUnit(value) ?? 1000 * ToNumber(value)) is > 0 and { } milliseconds && milliseconds <= LongestDuration.TotalMilliseconds)
        {
            return TimeSpan.FromTicks(Math.Max(1, (long)(milliseconds * TimeSpan.TicksPerMillisecond)));
        }

        throw new UsbException(UsbError.InvalidData,
            $"'{TextOf(value)}' is not a duration above 0 and up to a year. Give seconds (1.5), a unit (500ms, 2s, 5m, 1h) or a TimeSpan.");
    }

    /// <summary>A bare number is milliseconds.</summary>
    /// <exception cref="UsbException">InvalidData.</exception>
    public static double ToMilliseconds(object value, Action<string> warn)
    {
        var withUnit = WithUnit(value);
        if (withUnit is null && ByteData.Unwrap(value) is short number and > 0)
        {
            warn($"This time is taken as {number} ms. Outside a command line, "
                + $"PowerShell reads {number}s as the bare number {number}: for seconds, write '{number}s' in quotes.");
        }

        var milliseconds = withUnit ?? ToNumber(value);
        return milliseconds <= int.MaxValue ? milliseconds.Value : throw new UsbException(UsbError.InvalidData,
            $"'{TextOf(value)}' is not a time of up to 24 days. Give milliseconds (500), a unit (500ms, 2s, 5m) or a TimeSpan.");
    }

    /// <summary>Whole milliseconds, where 0 waits for ever; so a shorter time must not round to that.</summary>
    /// <exception cref="UsbException">InvalidData.</exception>
    public static int ToTimeout(object value, Action<string> warn)
    {
        if (ByteData.Unwrap(value) is TimeSpan time && time == Timeout.InfiniteTimeSpan)
        {
            return 0;
        }

        var milliseconds = ToMilliseconds(value, warn);
        if (WithUnit(value) is null && milliseconds is > 0 and < 10 && milliseconds % 1 != 0)
        {
            warn($"A bare number is milliseconds here. For seconds, write '{TextOf(value)}s'.");
        }

        return (int)(milliseconds > 0 ? Math.Max(1, Math.Round(milliseconds)) : Math.Max(int.MinValue, Math.Floor(milliseconds)));
    }

    /// <summary>The text as typed: to PowerShell, 2s is the 16-bit number 2 and 1d the decimal 1.</summary>
    private static string TextOf(object value) =>
        value is PSObject ? value.ToString() : Convert.ToString(value, CultureInfo.InvariantCulture);

    /// <summary>Null for a bare number, and for anything that is no time.</summary>
    private static double? WithUnit(object value)
    {
        if (ByteData.Unwrap(value) is TimeSpan given)
        {
            return given.TotalMilliseconds;
        }

        var text = TextOf(value);
        var match = Regex.Match(
            text, @"^\s*([0-9]*\.?[0-9]+)\s*(us|ms|s|sec|m|min|h|d)\s*$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);
        if (match.Success)
        {
            return double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture) * UnitMilliseconds(match.Groups[2].Value);
        }

        // TimeSpan would take a first number above 23 for days.
        if (Regex.Match(text, @"^\s*([0-9]{1,5})(:[0-9]{1,2}(:[0-9.]+)?)\s*$") is { Success: true } clock
            && TimeSpan.TryParse($"0{clock.Groups[2].Value}", CultureInfo.InvariantCulture, out var withinHour))
        {
            return (int.Parse(clock.Groups[1].Value, CultureInfo.InvariantCulture) * UnitMilliseconds("h")) + withinHour.TotalMilliseconds;
        }

        return text.Contains(':') && TimeSpan.TryParse(text, CultureInfo.InvariantCulture, out var parsed)
            ? parsed.TotalMilliseconds
            : null;
    }

    /// <summary>PowerShell would read '' as 0, and a decimal comma as a separator of thousands.</summary>
    private static double? ToNumber(object value)
    {
        var isMisread = ByteData.Unwrap(value) is string text && Regex.IsMatch(text, @"^\s*$|^\s*0,|,(?![0-9]{3}\b)");
        return !isMisread && LanguagePrimitives.TryConvertTo(value, out double number) ? number : null;
    }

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
