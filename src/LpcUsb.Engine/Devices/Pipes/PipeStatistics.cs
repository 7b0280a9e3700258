using System.Runtime.CompilerServices;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Pipes;

/// <summary>An endpoint's counters, in URBs. Latency runs from submission to completion, so it includes the wait in the queue.</summary>
internal sealed class PipeStatistics
{
    private long transfers, bytes, timeouts, stalls, errors, latencySum, latencyMost, lastFailureAt;
    private long packets, packetErrors, underruns;

    public long Transfers => Interlocked.Read(ref transfers);

    public long Bytes => Interlocked.Read(ref bytes);

    public long Timeouts => Interlocked.Read(ref timeouts);

    public long Stalls => Interlocked.Read(ref stalls);

    public long Errors => Interlocked.Read(ref errors);

    /// <summary>The intervals that an isochronous pipe has served, those with an empty or a failed packet too.</summary>
    public long Packets => Interlocked.Read(ref packets);

    public long PacketErrors => Interlocked.Read(ref packetErrors);

    public long Underruns => Interlocked.Read(ref underruns);

    public double MeanLatencyMilliseconds => Clock.ToMilliseconds(Interlocked.Read(ref latencySum)) / Math.Max(1, Transfers);

    public double MaximumLatencyMilliseconds => Clock.ToMilliseconds(Interlocked.Read(ref latencyMost));

    public void Clear()
    {
        Interlocked.Exchange(ref transfers, 0);
        Interlocked.Exchange(ref bytes, 0);
        Interlocked.Exchange(ref timeouts, 0);
        Interlocked.Exchange(ref stalls, 0);
        Interlocked.Exchange(ref errors, 0);
        Interlocked.Exchange(ref latencySum, 0);
        Interlocked.Exchange(ref latencyMost, 0);
        Interlocked.Exchange(ref packets, 0);
        Interlocked.Exchange(ref packetErrors, 0);
        Interlocked.Exchange(ref underruns, 0);
    }

    public void CountPackets(Urb urb)
    {
        Interlocked.Add(ref packets, urb.CountServed());
        Interlocked.Add(ref packetErrors, urb.CountFaults());
    }

    public void CountUnderrun() => Interlocked.Increment(ref underruns);

    /// <summary>False for a URB that only repeats a failure already counted.</summary>
    [MethodImpl(HotPath.Inline)]
    public bool Count(Urb urb)
    {
        Interlocked.Add(ref bytes, urb.ActualLength);
        if (urb.Status == UsbdStatus.Success)
        {
            var latency = urb.CompletedAt - urb.SubmittedAt;
            Interlocked.Increment(ref transfers);
            latencySum += latency;
            latencyMost = Math.Max(latencyMost, latency);
            return true;
        }

        return urb.Status == UsbdStatus.Cancelled || CountFailure(urb);
    }

    private bool CountFailure(Urb urb)
    {
        // One halt or unplug fails every URB that was queued at the time, and is still one failure.
        if (urb.Status != UsbdStatus.Timeout && urb.SubmittedAt < lastFailureAt)
        {
            return false;
        }

        lastFailureAt = urb.CompletedAt;
        var status = urb.Status.ToTransferStatus();
        ref var counter = ref status == TransferStatus.Timeout ? ref timeouts
            : ref status == TransferStatus.Stall ? ref stalls
            : ref errors;
        Interlocked.Increment(ref counter);
        return true;
    }
}
