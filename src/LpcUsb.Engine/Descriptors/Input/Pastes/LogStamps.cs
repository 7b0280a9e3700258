using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Takes off the time with which a log begins its lines, and the source and level that follow it.</summary>
internal static class LogStamps
{
    private const string Minute = "[0-9]{1,2}:[0-5][0-9]";
    private const string Time = $"{Minute}:[0-6][0-9]";
    private const string Fraction = @"(\.[0-9]{1,9}|[,:][0-9]{3,9})";
    private const string Date = "([0-9]{4}[-/][0-9]{2}[-/][0-9]{2}|[0-9]{1,2}[./][0-9]{1,2}[./][0-9]{4}"
        + @"|([a-z]{3}\s)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\s{1,2}[0-9]{1,2})";
    private const string Zone = @"(Z|\s?[-+][0-9]{2}:?[0-9]{2}|\s(UTC|GMT|AM|PM))?";
    private const string Dated = $@"{Date}[T\s]{Time}([.,][0-9]{{1,9}})?{Zone}";
    private const string Level = "(trace|debug|info|notice|warn|warning|error)";

    // With its process id, a name cannot be the first word of the message.
    private const string Source = @"\s(\S{1,64}\s)?([\w./-]{1,64}\[[0-9]{1,8}\]|kernel):";
    private const string Rest = $@"({Source}|\s{{1,4}}(\[\s?{Level}\s{{0,2}}\]|{Level}\b):?|\s(->|-|\|)(?=\s)){{0,4}}:?(\s|$)";

    // In order: with a date; with a fraction; in brackets, also dmesg's seconds; Android's; ESP-IDF's.
    private static readonly Regex Stamp = Patterns.Of(
        $@"^\s{{0,8}}({Dated}|{Time}{Fraction}|\[({Dated}(\s[0-9]{{4}})?|{Time}([.,][0-9]{{1,9}})?|{Minute}"
        + @"|\s{0,8}[0-9]{1,10}\.[0-9]{3,9})\]"
        + $@"|[0-9]{{2}}-[0-9]{{2}}\s{Time}{Fraction}(\s{{1,6}}[0-9]{{1,7}}){{2}}\s[VDIWE]\s[^:]{{1,40}}:"
        + $@"|[VDIWE]\s\([0-9]{{1,10}}\)\s[^:\s]{{1,40}}:){Rest}");

    // 12:01:00 is also three bytes, so it is a time only where every line has one, and more than such bytes or comments follow.
    private static readonly Regex BareTime = Patterns.Of($@"^({Time}|{Minute}){Rest}");
    private static readonly Regex HasSeconds = Patterns.Of($"^{Time}");
    private static readonly Regex AfterBytes = Patterns.Of(@"^\s*($|[0-9a-f]{2}:[0-9a-f]{2}(:|\s|$)|//|/\*|#)");

    public static IEnumerable<string> Without(IEnumerable<string> lines)
    {
        var filled = lines.Where(line => !string.IsNullOrWhiteSpace(line));
        var isBare = filled.All(BareTime.IsMatch) && !filled.All(line => AfterBytes.IsMatch(Remove(BareTime, line)));

        // A descriptor itself begins with 12:01, 09:02 or 05:01.
        isBare = isBare && (filled.Skip(1).Any() || filled.All(HasSeconds.IsMatch));
        return lines.Select(line => isBare ? Remove(BareTime, line) : Without(line));
    }

    public static string Without(string line) => MayHaveStamp(line) ? Remove(Stamp, line) : line;

    /// <summary>Spares the pattern the millions of lines of an image or a recording.</summary>
    private static bool MayHaveStamp(string line) => line is not (['E' or 'e', ':', ..] or [':', ..]) && line.IndexOfAny([':', '[']) >= 0;

    private static string Remove(Regex stamp, string line) => line.Substring(stamp.Match(line).Length);
}
