using LpcUsb.Streaming;

namespace LpcUsb.Devices.Measuring;

public enum MeasurementKind
{
    Read,
    Write,
    RoundTrip,
}

/// <summary>One row of a histogram.</summary>
public sealed class LatencyBucket
{
    internal LatencyBucket(double from, double to, long count)
    {
        FromMicroseconds = from;
        ToMicroseconds = to;
        Count = count;
    }

    public double FromMicroseconds { get; }

    public double ToMicroseconds { get; }

    public long Count { get; }

    public override string ToString() => FormattableString.Invariant($"{FromMicroseconds:0.#} to {ToMicroseconds:0.#} us: {Count}");
}

/// <summary>
/// How a pipe performed. Latency is the time of a round trip; for reads and writes, the time from one completion to the next.
/// </summary>
public sealed class PipeMeasurement
{
    private readonly LatencyHistogram latency;
    private readonly double busLimitSeconds;

    internal PipeMeasurement(
        UsbDevice device, byte endpoint, MeasurementKind kind,
        long count, long bytes, TimeSpan elapsed, double busLimitSeconds, LatencyHistogram latency)
    {
        Device = device;
        Endpoint = endpoint;
        Kind = kind;
        Count = count;
        Bytes = bytes;
        Elapsed = elapsed;
        this.busLimitSeconds = busLimitSeconds;
        this.latency = latency;
    }

    public UsbDevice Device { get; }

    /// <summary>For round trips, the IN endpoint.</summary>
    public byte Endpoint { get; }

    public MeasurementKind Kind { get; }

    /// <summary>Round trips; isochronous packets; or URBs, of which a staged transfer has several.</summary>
    public long Count { get; }

    /// <summary>For round trips, those of the replies.</summary>
    public long Bytes { get; }

    public TimeSpan Elapsed { get; }

    public double TransfersPerSecond => PerSecond(Count);

    public double BytesPerSecond => PerSecond(Bytes);

    /// <summary>The rate as a percentage of what the descriptors and the bus speed allow.</summary>
    public double PercentOfBusLimit => 100 * PerSecond(busLimitSeconds);

    public double MinimumMicroseconds => latency.Minimum;

    public double MeanMicroseconds => latency.Mean;

    /// <summary>The percentiles are exact to 1%.</summary>
    public double P50Microseconds => latency.Percentile(50);

    public double P90Microseconds => latency.Percentile(90);

    public double P99Microseconds => latency.Percentile(99);

    public double MaximumMicroseconds => latency.Maximum;

    /// <summary>The standard deviation of the latency.</summary>
    public double JitterMicroseconds => latency.StandardDeviation;

    public IReadOnlyList<LatencyBucket> Histogram => latency.Rows().ToArray();

    public override string ToString() =>
        FormattableString.Invariant($"{Device.Id} 0x{Endpoint:X2} {Kind}: {TransfersPerSecond:0}/s, p50 {P50Microseconds:0.#} us");

    private double PerSecond(double amount) => Elapsed > TimeSpan.Zero ? amount / Elapsed.TotalSeconds : 0;
}
