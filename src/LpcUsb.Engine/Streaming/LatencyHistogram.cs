using LpcUsb.Devices.Measuring;

namespace LpcUsb.Streaming;

/// <summary>Times in microseconds, in buckets 1% wide, so that any number of them takes the same memory.</summary>
internal sealed class LatencyHistogram
{
    private const double Smallest = 0.1, Growth = 1.01;
    private const int MostRows = 8;

    // Up to about three hours.
    private readonly long[] counts = new long[2560];
    private double sumOfSquares;

    public long Count { get; private set; }

    public double Minimum { get; private set; }

    public double Maximum { get; private set; }

    public double Mean { get; private set; }

    public double StandardDeviation => Count < 2 ? 0 : Math.Sqrt(sumOfSquares / (Count - 1));

    public void Add(double microseconds)
    {
        counts[IndexOf(microseconds)]++;
        Minimum = Count++ == 0 ? microseconds : Math.Min(Minimum, microseconds);
        Maximum = Math.Max(Maximum, microseconds);

        // Welford's method, which does not lose a small variance among large times.
        var deviation = microseconds - Mean;
        Mean += deviation / Count;
        sumOfSquares += deviation * (microseconds - Mean);
    }

    public double Percentile(double percent)
    {
        var rank = Math.Ceiling(Count * percent / 100);
        var index = 0;
        var seen = counts[0];
        while (seen < rank)
        {
            seen += counts[++index];
        }

        return Clamp(Edge(index + 0.5));
    }

    /// <summary>A few rows of equal ratio, from the least time to the greatest.</summary>
    public IReadOnlyList<LatencyBucket> Rows()
    {
        var first = IndexOf(Minimum);
        var last = IndexOf(Maximum);
        var width = ((last - first) / MostRows) + 1;
        LatencyBucket RowFrom(int start) =>
            new(start == first ? Minimum : Edge(start), Clamp(Edge(start + width)), counts.Skip(start).Take(width).Sum());

        return Count == 0 ? [] : [.. Enumerable.Range(0, ((last - first) / width) + 1).Select(row => RowFrom(first + (row * width)))];
    }

    private static double Edge(double index) => Smallest * Math.Pow(Growth, index);

    private int IndexOf(double microseconds) =>
        (int)Math.Min(counts.Length - 1, Math.Log(Math.Max(microseconds, Smallest) / Smallest, Growth));

    private double Clamp(double microseconds) => Math.Min(Math.Max(microseconds, Minimum), Maximum);
}
