using System.ComponentModel;
using System.Text;
using LpcUsb.Devices;
using LpcUsb.Devices.Measuring;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>
/// Text for the default views of transfers and measurements. Public only because format files must call it; not part of the API.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class PipeDisplay
{
    private const int BytesPerLine = 16, MostBytesShown = 256, WidestBar = 36;

    /// <summary>A heading, then the data as hex and ASCII.</summary>
    public static string Describe(PSObject transfer)
    {
        var time = transfer.Get<DateTime>(nameof(Transfer.Timestamp));
        var length = transfer.Get<long>(nameof(Transfer.Length));
        return $"{Place(transfer)}  #{transfer.GetText(nameof(Transfer.Sequence))}  {time:HH:mm:ss.ffffff}  "
            + $"{transfer.GetText(nameof(Transfer.Status))}  "
            + $"{length} byte{(length == 1 ? "" : "s")}{Dump(transfer.Get<byte[]>(nameof(Transfer.Data)) ?? [])}";
    }

    /// <summary>The figures, then the histogram.</summary>
    public static string Figures(PSObject result)
    {
        double Figure(string name) => result.Get<double>(name);
        string TimeOf(string name) => Time(Figure(name + "Microseconds"));

        var (what, latency) = result.GetText(nameof(PipeMeasurement.Kind)) switch
        {
            nameof(MeasurementKind.Read) => ("reads", "Interval"),
            nameof(MeasurementKind.Write) => ("writes", "Interval"),
            _ => ("round trips", "Latency "),
        };
        var seconds = result.Get<TimeSpan>(nameof(PipeMeasurement.Elapsed)).TotalSeconds;
        string[] lines =
        [
            $"{Place(result)}  {Figure("Count"):N0} {what} in {seconds:N2} s",
            $"  Rate      {Figure("TransfersPerSecond"):N0}/s, {Figure("BytesPerSecond"):N0} bytes/s, "
                + $"{Figure("PercentOfBusLimit"):N1}% of the bus limit",
            $"  {latency}  p50 {TimeOf("P50")}, p90 {TimeOf("P90")}, p99 {TimeOf("P99")}, max {TimeOf("Maximum")}",
            $"  Jitter    {TimeOf("Jitter")}",
            "",
            .. result.BaseObject is PipeMeasurement live
                ? Bars(live.Histogram)
                : result.GetItems(nameof(PipeMeasurement.Histogram)).Select(row => $"  {Display.Text(row.ToString())}"),
        ];
        return string.Join(Environment.NewLine, lines);
    }

    private static string Place(PSObject shown) =>
        $"{shown.GetText(nameof(Transfer.Device))}  0x{shown.Get<byte>(nameof(Transfer.Endpoint)):X2}";

    private static IEnumerable<string> Bars(IReadOnlyList<LatencyBucket> rows)
    {
        var tallest = rows.Select(row => row.Count).DefaultIfEmpty().Max();
        return rows.Select(row => $"  {Time(row.FromMicroseconds),9} - {Time(row.ToMicroseconds),9} {row.Count,11:N0} "
            + new string('#', (int)Math.Ceiling((double)WidestBar * row.Count / tallest)));
    }

    private static string Time(double microseconds) => microseconds < 10_000 ? $"{microseconds:0.#} us" : $"{microseconds / 1000:0.#} ms";

    private static string Dump(byte[] data)
    {
        var text = new StringBuilder();
        for (var at = 0; at < Math.Min(data.Length, MostBytesShown); at += BytesPerLine)
        {
            var line = data.Skip(at).Take(BytesPerLine).ToArray();
            var ascii = new string([.. line.Select(value => value is >= 0x20 and < 0x7F ? (char)value : '.')]);
            text.AppendLine().Append($"  {at:X4}  {Hex.Format(line),-47}  {ascii}");
        }

        return data.Length > MostBytesShown
            ? $"{text}{Environment.NewLine}  ... {data.Length - MostBytesShown} more in .Data"
            : text.ToString();
    }
}
