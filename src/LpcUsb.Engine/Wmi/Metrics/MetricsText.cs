using System.Globalization;
using System.Text;

namespace LpcUsb.Wmi;

/// <summary>Prometheus' text format, version 0.0.4.</summary>
internal sealed class MetricsText
{
    public const string MediaType = "text/plain; version=0.0.4; charset=utf-8";

    private readonly StringBuilder text = new();

    /// <summary>Such as device="a",endpoint="b". Each value stays text, whatever it holds; one that is null is left out.</summary>
    public static string Labels(IEnumerable<(string Name, string? Value)> labels) =>
        string.Join(",", labels.Where(label => label.Value is not null).Select(label => $"{label.Name}={Quote(label.Value!)}"));

    /// <summary>A sample whose value is null is left out, and so is a metric with no samples.</summary>
    public void Add(string name, string help, IEnumerable<(string Labels, object? Value)> samples)
    {
        var isBegun = false;
        foreach (var (labels, value) in samples.Where(sample => sample.Value is not null))
        {
            if (!isBegun)
            {
                var type = name.EndsWith("_total", StringComparison.Ordinal) ? "counter" : "gauge";
                text.Append($"# HELP {name} {Escape(ItemValues.Printable(help))}\n# TYPE {name} {type}\n");
                isBegun = true;
            }

            text.Append(name).Append(labels == "" ? "" : $"{{{labels}}}").Append(' ').Append(Format(value!)).Append('\n');
        }
    }

    public byte[] ToBytes() => Encoding.UTF8.GetBytes(text.ToString());

    private static string Quote(string value) => $"\"{Escape(value).Replace("\"", "\\\"")}\"";

    private static string Escape(string value) => value.Replace("\\", "\\\\").Replace("\n", "\\n");

    private static string Format(object value) => value switch
    {
        bool flag => flag ? "1" : "0",
        double.PositiveInfinity or float.PositiveInfinity => "+Inf",
        double.NegativeInfinity or float.NegativeInfinity => "-Inf",
        float or double => ItemValues.Format(value),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture),
    };
}
