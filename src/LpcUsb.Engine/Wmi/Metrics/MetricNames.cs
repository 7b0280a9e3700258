using System.Text.RegularExpressions;

namespace LpcUsb.Wmi;

/// <summary>Gives out the names of metrics, each once, in the form that Prometheus' conventions ask for.</summary>
internal sealed class MetricNames
{
    private const string Prefixes = "pico|nano|micro|milli|centi|deci|deca|hecto|kilo|kibi|mega|mibi|mebi|giga|gibi|tera|tebi|peta|pebi";
    private const string BaseUnits = "amperes|bytes|celsius|grams|joules|kelvin|meters|metres|seconds|volts";
    private const string OtherUnits = "minutes|hours|days|weeks|kelvins|fahrenheit|rankine|inches|yards|miles|bits|calories|pounds|ounces";

    // Alone between underscores, these would state a unit or a type that the value does not have. So they join their neighbour.
    private static readonly Regex Misleading = new(
        $"^(s|ms|us|ns|sec|b|kb|mb|gb|tb|pb|m|h|d|counter|gauge|histogram|summary|({Prefixes})({BaseUnits})|({Prefixes})?({OtherUnits}))$");

    private static readonly string[] Suffixes = ["total", "count", "sum", "bucket", "created", "info"];

    private readonly HashSet<string> taken = [];

    /// <summary>Site_Ups and ACPresent give lpcusb_site_ups_ac_present. <paramref name="suffix"/> is added as it is.</summary>
    public string Take(string className, string property, string suffix = "")
    {
        var own = className.StartsWith("Lpc_", StringComparison.Ordinal) ? className.Substring("Lpc_".Length) : className;
        var words = WordsOf(own).Concat(WordsOf(property)).ToList();
        var name = "lpcusb";
        for (var index = 0; index < words.Count; index++)
        {
            var joins = Misleading.IsMatch(words[index]) || (index == words.Count - 1 && Suffixes.Contains(words[index]));
            name += joins ? words[index] : "_" + words[index];
        }

        var unique = name + suffix;
        for (var number = 2; !taken.Add(unique); number++)
        {
            unique = $"{name}_{number}{suffix}";
        }

        return unique;
    }

    public static IEnumerable<string> WordsOf(string name) =>
        Regex.Split(name, "_+|(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
            .Where(word => word != "")
            .Select(word => word.ToLowerInvariant());
}
