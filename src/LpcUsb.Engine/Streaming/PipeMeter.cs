using LpcUsb.Descriptors;
using LpcUsb.IsochronousPipes;
using LpcUsb.Devices.Measuring;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Replies;
using LpcUsb.Devices.Writing;
using LpcUsb.Urbs;

namespace LpcUsb.Streaming;

/// <summary>
/// Drives a pipe as fast as it goes, once, for a count or a time. Reads and writes are timed as a layer, where they complete.
/// </summary>
internal sealed class PipeMeter(long count, TimeSpan? duration, int? timeoutMilliseconds, CallContext call) : IUrbLayer
{
    private readonly LatencyHistogram latency = new();
    private Pipe? watched;
    private long firstSubmission, lastCompletion, completions, bytes;
    private double busMilliseconds;

    /// <summary>Called often, with the share done from 0 to 1.</summary>
    public Action<double>? Progress { get; init; }

    public PipeMeasurement MeasureReads(InPipe pipe, int? length) => Watch(pipe, MeasurementKind.Read, () =>
    {
        var options = new ReadOptions { Length = length, Count = count, Duration = duration, TimeoutMilliseconds = timeoutMilliseconds };
        if (pipe.Stream is not null && pipe.KeptBytes is > 0 and var kept)
        {
            call.Warn($"{pipe.Name} had sent {kept} bytes before it was measured, which spoil the rate. Run Reset-LpcPipe first.");
        }

        using var reader = PipeReader.Start(pipe, options, call);
        var start = Clock.Now;
        var hasWarned = false;
        for (var done = 1L; reader.Next() is { } transfer; done++)
        {
            if (!hasWarned && pipe.Forgives(transfer.UsbdStatus))
            {
                hasWarned = true;
                call.Warn(IsochronousInPipe.BadPacketWarning(pipe));
            }

            Progress?.Invoke(ShareDone(done, start));
        }

        if (reader.Failure is { } failure)
        {
            throw failure;
        }
    });

    public PipeMeasurement MeasureWrites(OutPipe pipe, byte[] data) => Watch(pipe, MeasurementKind.Write, () =>
    {
        using var writer = new PipeWriter(pipe, timeoutMilliseconds, call);
        Repeat(() => writer.Write(data, terminate: false));
        writer.Flush();
    });

    public PipeMeasurement MeasureRoundTrips(Exchange exchange, byte[] request)
    {
        var (requests, replies) = exchange.Open(call);

        // The clock stands still between exchanges, and so during their checks.
        Repeat(() =>
        {
            var reply = exchange.Run(request, terminate: false, call);
            var busTime = (requests?.BusMilliseconds(request.Length) ?? 0) + replies.BusMilliseconds(reply.Length);
            Record(lastCompletion, lastCompletion + exchange.RoundTrip, reply.Length, busTime);
        });
        return Result(replies, MeasurementKind.RoundTrip);
    }

    public void OnSubmit(Urb urb)
    {
        if (urb.TransferType != TransferType.Control && urb.Endpoint == watched?.Address)
        {
            firstSubmission = firstSubmission == 0 ? urb.SubmittedAt : firstSubmission;
            urb.AddCompletionRoutine(static (done, meter) => ((PipeMeter)meter!).OnSuccess(done), this, InvokeOn.Success);
        }
    }

    private void OnSuccess(Urb urb)
    {
        var busTime = watched!.BusMilliseconds(urb.ActualLength);
        Record(completions == 0 ? null : lastCompletion, urb.CompletedAt, urb.ActualLength, busTime);
        completions += (urb.Packets?.Length ?? 1) - 1;
    }

    private void Record(long? from, long to, long length, double busTime)
    {
        if (from is { } start)
        {
            latency.Add(Clock.ToMilliseconds(to - start) * 1000);
        }

        lastCompletion = to;
        completions++;
        bytes += length;
        busMilliseconds += busTime;
    }

    private double ShareDone(long done, long start) =>
        Math.Max((double)done / count, duration is { } time ? Clock.MillisecondsSince(start) / time.TotalMilliseconds : 0);

    private void Repeat(Action step)
    {
        var start = Clock.Now;
        for (var (done, share) = (1L, 0.0); share < 1; share = ShareDone(done++, start))
        {
            call.ThrowIfCancelled();
            Progress?.Invoke(share);
            step();
        }
    }

    private PipeMeasurement Watch(Pipe pipe, MeasurementKind kind, Action drive)
    {
        watched = pipe;
        pipe.Session.Device.Layers.Add(this);
        try
        {
            drive();
        }
        finally
        {
            pipe.Session.Device.Layers.Remove(this);
        }

        return completions > 0 ? Result(pipe, kind) : throw new UsbException(UsbError.Timeout,
            $"Nothing crossed endpoint 0x{pipe.Address:X2} of {pipe.Session.Device.Label} while it was measured. "
            + "If the device only answers requests, give one with -Data; if data was kept from an earlier read, measure again.");
    }

    private PipeMeasurement Result(Pipe pipe, MeasurementKind kind)
    {
        var elapsed = TimeSpan.FromTicks((long)(Clock.ToMilliseconds(lastCompletion - firstSubmission) * TimeSpan.TicksPerMillisecond));
        return new(pipe.Session.Device, pipe.Address, kind, completions, bytes, elapsed, busMilliseconds / 1000, latency);
    }
}
