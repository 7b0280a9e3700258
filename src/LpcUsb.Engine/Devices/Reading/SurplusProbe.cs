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
    public bool Follows(byte[] request, Transfer reply, long startedAt, bool isSuspect, CancellationToken cancellation)
    {
        if (pipe.Interface.Class == UsbClass.MassStorage)
        {
            // A status always follows, and a cancelled read can abort the command. But a command block says how much it will bring.
            const int commandBlockSize = 31, dataLengthAt = 8;
            return request.Length == commandBlockSize && request.NumberAt(dataLengthAt, 4) > reply.Length && pipe.AwaitsTerminator;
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

        var follows = Listen(Clock.ToMilliseconds(reply.CompletedAt - startedAt), cancellation);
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
    public bool Listen(double roundTripMilliseconds, CancellationToken cancellation)
    {
        var period = pipe.IsInterrupt ? BusTiming.PeriodMilliseconds(pipe.Descriptor, pipe.Session.Entry.Speed) : 1;
        var patience = Math.Min(GraceMilliseconds + (2 * period) + Math.Max(0, roundTripMilliseconds), LongestMilliseconds);
        try
        {
            using var reader = new PipeReader(pipe, new ReadOptions { TimeoutMilliseconds = LongestMilliseconds }, cancellation);
            pipe.Stack.Poll();
            Waiter.Current.Until(() => reader.HasNews, (int)patience, cancellation);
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
