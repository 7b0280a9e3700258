using LpcUsb.Streaming;

namespace LpcUsb.Tests.Devices;

public class LatencyHistogramTests
{
    [Fact]
    public void Figures_agree_with_those_of_the_sorted_samples()
    {
        var random = new Random(3);
        var samples = Enumerable.Range(0, 10_000).Select(_ => Math.Exp(12 * random.NextDouble())).ToList();
        var histogram = new LatencyHistogram();
        samples.ForEach(histogram.Add);
        samples.Sort();
        var mean = samples.Average();

        Assert.All(
            new[] { 50, 90, 99 },
            percent => Assert.InRange(histogram.Percentile(percent) / samples[(100 * percent) - 1], 0.99, 1.01));
        Assert.Equal(Math.Sqrt(samples.Sum(sample => (sample - mean) * (sample - mean)) / 9999), histogram.StandardDeviation, precision: 3);
        Assert.All(
            histogram.Rows(),
            row => Assert.Equal(samples.Count(sample => sample >= row.FromMicroseconds && sample <= row.ToMicroseconds), row.Count));
    }
}
