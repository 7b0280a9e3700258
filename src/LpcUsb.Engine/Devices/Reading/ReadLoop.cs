using System.Runtime.CompilerServices;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>Reads any number of pipes at once on the calling thread.</summary>
internal static class ReadLoop
{
    // A pipe gives way to the others after this many reads, or sooner if the sink is slow.
    private const int ReadsPerTurn = 256, TurnMilliseconds = 10;
    private const int TickMilliseconds = 200;

    /// <summary>However this ends, nothing stays pending, and what the sink did not get is kept for the next read.</summary>
    public static void Run(IEnumerable<InPipe> pipes, ReadOptions options, IReadSink sink, CancellationToken cancellation)
    {
        var readers = new List<PipeReader>();
        try
        {
            foreach (var pipe in pipes)
            {
                try
                {
                    readers.Add(new PipeReader(pipe, options, cancellation));
                    pipe.Stack.Poll();
                }
                catch (UsbException failure)
                {
                    sink.Fail(failure);
                }
            }

            // A warning about the start comes before the first read does.
            sink.Tick();
            Serve(readers, options, sink, cancellation);
        }
        finally
        {
            // All are cancelled before any is waited for.
            readers.ForEach(reader => reader.Stop());
            readers.ForEach(reader => reader.Dispose());
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private static void Serve(List<PipeReader> readers, ReadOptions options, IReadSink sink, CancellationToken cancellation)
    {
        Predicate<PipeReader> isReady = options.InBatches ? static reader => reader.HasBacklog : static reader => reader.HasNews;
        Func<bool> anyIsReady = () => readers.Exists(isReady);
        while (readers.Count > 0)
        {
            var patience = options.InBatches ? ReadOptions.BatchMilliseconds : TickMilliseconds;
            for (var i = 0; i < readers.Count; i++)
            {
                var reader = readers[i];
                if (options.GroupSize > 1)
                {
                    DeliverGroup(reader, sink, cancellation);
                }
                else
                {
                    Deliver(reader, sink, cancellation);
                }

                patience = reader.IsFinished ? patience : Math.Min(patience, reader.Attend());
                if (reader.IsFinished)
                {
                    readers.RemoveAt(i--);
                    if (reader.Failure is { } failure)
                    {
                        sink.Fail(failure);
                    }
                }
            }

            sink.Tick();
            if (readers.Count > 0)
            {
                Waiter.Current.Until(anyIsReady, patience, cancellation);
            }
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private static void Deliver(PipeReader reader, IReadSink sink, CancellationToken cancellation)
    {
        var turnEnd = Clock.Now + Clock.FromMilliseconds(TurnMilliseconds);
        for (var n = 1; n <= ReadsPerTurn; n++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!reader.Prepare())
            {
                return;
            }

            if (reader.NextIsBareFailure)
            {
                reader.Take();
                return;
            }

            sink.Take(reader);

            // The clock is read at each power of two, which costs a fast sink next to nothing.
            if ((n & (n - 1)) == 0 && Clock.Now > turnEnd)
            {
                return;
            }
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private static void DeliverGroup(PipeReader reader, IReadSink sink, CancellationToken cancellation)
    {
        // Not within the group, whose reads would then be lost.
        cancellation.ThrowIfCancellationRequested();
        for (var left = reader.PrepareGroup(); left > 0 && reader.Prepare(); left--)
        {
            if (reader.NextIsBareFailure)
            {
                reader.Take();
                break;
            }

            sink.Take(reader);
        }

        sink.EndGroup();
    }
}
