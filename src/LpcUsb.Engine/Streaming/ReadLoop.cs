using LpcUsb.Devices.Reading;

namespace LpcUsb.Streaming;

/// <summary>Reads any number of pipes at once on the calling thread.</summary>
internal static class ReadLoop
{
    private const int TickMilliseconds = 200;

    /// <summary>However this ends, nothing stays pending, and what the sink did not get is kept for the next read.</summary>
    public static void Run(IEnumerable<InPipe> pipes, ReadOptions options, IReadSink sink, CallContext call)
    {
        var feeds = new List<ReadFeed>();
        try
        {
            foreach (var pipe in pipes)
            {
                try
                {
                    feeds.Add(new ReadFeed(PipeReader.Start(pipe, options, call), options, sink, call));
                }
                catch (UsbException failure)
                {
                    sink.Fail(failure);
                }
            }

            // A warning about the start comes before the first read does.
            sink.Tick();
            Serve(feeds, options.InBatches ? ReadOptions.BatchMilliseconds : TickMilliseconds, sink, call);
        }
        finally
        {
            // All are cancelled before any is waited for.
            feeds.ForEach(feed => feed.Reader.Stop());
            feeds.ForEach(feed => feed.Reader.Dispose());
        }
    }

    private static void Serve(List<ReadFeed> feeds, int tickMilliseconds, IReadSink sink, CallContext call)
    {
        while (feeds.Count > 0)
        {
            var pause = tickMilliseconds;
            for (var i = 0; i < feeds.Count; i++)
            {
                var reader = feeds[i].Reader;
                feeds[i].Deliver();
                pause = Math.Min(pause, reader.Maintain());
                if (reader.IsFinished)
                {
                    feeds.RemoveAt(i--);
                    if (reader.Failure is { } failure)
                    {
                        sink.Fail(failure);
                    }
                }
            }

            sink.Tick();
            if (feeds.Count > 0)
            {
                call.Until(() => feeds.Exists(static feed => feed.IsReady), pause);
            }
        }
    }
}
