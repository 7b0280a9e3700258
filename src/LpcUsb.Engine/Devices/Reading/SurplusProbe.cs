using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>
/// Finds out whether a reply that filled its read goes on. Only the device can tell, so the pipe is read for a moment, and what comes
/// is kept. That costs time where replies simply are whole packets, so a fast loop is probed only now and then.
/// </summary>
internal sealed class SurplusProbe(InPipe pipe)
{
    private const int WindowMilliseconds = 2000, MostPerWindow = 3;
    private const int GraceMilliseconds = 5, LongestMilliseconds = 100;

    // The kinds of request, by length and first byte, whose replies turned out whole in this window. It is its own lock.
    private readonly List<long> foundWhole = [];
    private long windowStart;

    /// <summary><paramref name="isSuspect"/> probes whatever it costs.</summary>
    [MethodImpl(HotPath.Optimize)]
    public bool Follows(byte[] request, Transfer reply, long startedAt, bool isSuspect, CallContext call)
    {
        if (pipe.Rules.ExpectsMore(request, reply) is { } isExpected)
        {
            return isExpected && pipe.AwaitsTerminator;
        }

        var kind = ((long)request.Length << 8) | request.ByteAt(0);
        if (!pipe.Buffer.IsEmpty)
        {
            return pipe.KeptBytes > 0;
        }

        if ((!isSuspect && !MayProbe(kind)) || pipe.HasReader || pipe.IsWanted)
        {
            return false;
        }

        var follows = Listen(Clock.ToMilliseconds(reply.CompletedAt - startedAt), call);
        lock (foundWhole)
        {
            if (!follows && !foundWhole.Contains(kind))
            {
                foundWhole.Add(kind);
            }
        }

        return follows;
    }

    /// <summary>Reads for a moment, and keeps what comes. True if the pipe then holds anything.</summary>
    public bool Listen(double roundTripMilliseconds, CallContext call)
    {
        var period = pipe.IsInterrupt ? BusTiming.PeriodMilliseconds(pipe.Descriptor, pipe.Session.Entry.Speed) : 1;
        var patience = Math.Min(GraceMilliseconds + (2 * period) + Math.Max(0, roundTripMilliseconds), LongestMilliseconds);
        try
        {
            using var reader = PipeReader.Start(pipe, new ReadOptions { TimeoutMilliseconds = LongestMilliseconds }, call);
            call.Until(() => reader.HasNews, (int)patience);
        }
        catch (UsbException taken) when (taken.Error == UsbError.Busy)
        {
            // Another thread has begun to read, and whatever follows is its own.
            return false;
        }

        return pipe.KeptBytes > 0;
    }

    [MethodImpl(HotPath.Optimize)]
    private bool MayProbe(long kind)
    {
        lock (foundWhole)
        {
            if (Clock.MillisecondsSince(windowStart) > WindowMilliseconds)
            {
                foundWhole.Clear();
                windowStart = Clock.Now;
            }

            return foundWhole.Count < MostPerWindow && !foundWhole.Contains(kind);
        }
    }
}
