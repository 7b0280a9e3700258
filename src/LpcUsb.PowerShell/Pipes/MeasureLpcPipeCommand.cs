using LpcUsb.Devices;
using LpcUsb.Devices.Measuring;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Replies;
using LpcUsb.Streaming;

namespace LpcUsb.Commands;

/// <summary>Measures a pipe's rate, latency and jitter.</summary>
/// <remarks>
/// <para>Drives the pipe as fast as it goes, for one second unless you give -Count or -Duration. An IN -Endpoint is read, and its
/// data thrown away. An OUT -Endpoint is written to. With -Data and no -Endpoint, or with -OutEndpoint or -InEndpoint, it makes
/// round trips as Invoke-LpcPipe does.</para>
/// <para>Latency is the time of a round trip; for reads and writes it is the time from one completion to the next. Jitter is its
/// standard deviation. The bus limit follows from the speed and the endpoint's descriptor.</para>
/// <para>On an isochronous pipe the count is of packets, the times are those of URBs, and the bus limit is the reserved bandwidth. A
/// write there runs up to half a second past -Duration, while its queue empties.</para>
/// </remarks>
/// <example><code>$board | Measure-LpcPipe -Endpoint 0x84 -Count 200</code><para>Measures how regularly reports arrive.</para></example>
/// <example><code>$board | Measure-LpcPipe -Data '01 02' -Duration 200ms</code><para>Measures round trips.</para></example>
[Cmdlet(VerbsDiagnostic.Measure, "LpcPipe", SupportsShouldProcess = true)]
[OutputType(typeof(PipeMeasurement))]
public sealed class MeasureLpcPipeCommand : TransferCmdlet
{
    /// <summary>The endpoint to read or to write. The default is the first interrupt IN pipe, else the first bulk one.</summary>
    [Parameter(Position = 1)]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte? Endpoint { get; set; }

    /// <summary>For round trips, where the requests go.</summary>
    [Parameter]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte? OutEndpoint { get; set; }

    /// <summary>For round trips, where the replies come from.</summary>
    [Parameter]
    [ArgumentCompleter(typeof(EndpointCompleter))]
    public byte? InEndpoint { get; set; }

    /// <summary>What to send each time: a byte array, numbers, or hex text. The default is -Length zeros.</summary>
    [Parameter]
    [ValidateNotNull]
    public object? Data { get; set; }

    /// <summary>
    /// The bytes in each transfer; the default is one packet. A serial port's reply is by default all that comes before a pause, and
    /// is timed to its last byte.
    /// </summary>
    [Parameter]
    [ValidateRange(1, PipePolicy.LongestTransfer)]
    public int? Length { get; set; }

    /// <summary>How many transfers to make.</summary>
    [Parameter]
    [ValidateRange(1L, long.MaxValue)]
    public long? Count { get; set; }

    /// <summary>How long to measure: seconds, a time with a unit (500ms, 2s, 5m), or a TimeSpan.</summary>
    [Parameter]
    [DurationTransformation]
    public TimeSpan? Duration { get; set; }

    /// <summary>
    /// Sends the request before posting the read, for a device that stalls an early read. It is the default for disks, PTP and MTP.
    /// </summary>
    [Parameter]
    public SwitchParameter WriteFirst { get; set; }

    private protected override void Process(UsbDevice device)
    {
        var endpoint = Endpoint ?? Given.Endpoint;
        var isRoundTrip = OutEndpoint is not null || InEndpoint is not null || (Data is not null && endpoint is null or >= 0x80);
        if ((isRoundTrip || endpoint < 0x80) && !ShouldProcess(device, "Send data to measure a pipe"))
        {
            return;
        }

        using var progress = new ProgressReporter(this, "Measuring");
        var duration = Duration ?? (Count is null ? TimeSpan.FromSeconds(1) : null);
        var meter = new PipeMeter(Count ?? long.MaxValue, duration, TimeoutMilliseconds, Call)
        {
            Progress = share => progress.Report(share, () => device.Label),
        };
        byte[] DataFor(Pipe pipe) => Data is null ? new byte[Length ?? pipe.IntervalSize] : ByteData.From(Data, Call);
        PipeMeasurement result;
        if (isRoundTrip)
        {
            var outEndpoint = OutEndpoint ?? (endpoint < 0x80 ? endpoint : null);
            var inEndpoint = InEndpoint ?? (endpoint >= 0x80 ? endpoint : null);
            var exchange = new Exchange(Given, outEndpoint, inEndpoint, Length, TimeoutMilliseconds)
            {
                WritesFirst = IsBound(nameof(WriteFirst)) ? WriteFirst.IsPresent : null,
            };
            var (requests, replies) = exchange.Open(Call);
            result = meter.MeasureRoundTrips(exchange, DataFor(requests ?? (Pipe)replies));
        }
        else if (endpoint < 0x80)
        {
            var pipe = Given.OpenOutPipe(Endpoint, Call);
            result = meter.MeasureWrites(pipe, DataFor(pipe));
        }
        else
        {
            result = meter.MeasureReads(Given.OpenInPipe(Endpoint, Call), Length);
        }

        WriteObject(result);
    }
}
