using System.Diagnostics.CodeAnalysis;

namespace LpcUsb.Wmi;

/// <summary>
/// The queries of one block. Those that wait for their turn share one, so a device has one reading under way and one waiting however
/// many ask, and nobody gets a reading that began before they asked.
/// </summary>
internal sealed class SharedQueries(RegisteredBlock owner)
{
    private const int SilentMilliseconds = 100;

    private readonly object gate = new();
    private PendingQuery? waiting;
    private volatile UsbException? silence;

    /// <summary><paramref name="isOneOfMany"/>: a device that was silent last time is not waited for, so that it holds up nobody.</summary>
    public async Task<IReadOnlyList<BlockInstance>> AskAsync(bool isOneOfMany, CancellationToken cancel)
    {
        var query = Join();
        var known = isOneOfMany ? silence : null;
        try
        {
            // After a known silence the reading goes on, and shows whether the device is back.
            var isAnswered = await query.Result.EndsWithin(known is null ? Timeout.Infinite : SilentMilliseconds, cancel);
            return isAnswered ? await query.Result : throw new UsbException(known!.Error, known.Message, known);
        }
        catch (OperationCanceledException)
        {
            Leave(query);
            throw;
        }
    }

    private PendingQuery Join()
    {
        lock (gate)
        {
            var query = waiting ??= new();
            if (query.Callers++ == 0)
            {
                query.Result = Task.Run(() => RunAsync(query));
            }

            return query;
        }
    }

    private void Leave(PendingQuery query)
    {
        lock (gate)
        {
            if (--query.Callers > 0)
            {
                return;
            }

            Close(query);
        }

        query.Stop.Cancel();
    }

    // No more may join it.
    private void Close(PendingQuery query)
    {
        lock (gate)
        {
            if (waiting == query)
            {
                waiting = null;
            }
        }
    }

    private async Task<IReadOnlyList<BlockInstance>> RunAsync(PendingQuery query)
    {
        Task<IReadOnlyList<BlockInstance>> Read(CancellationToken token)
        {
            Close(query);
            return owner.Block.QueryAsync(token);
        }

        try
        {
            var instances = await owner.RunAsync(Read, query.Stop.Token);
            silence = null;
            return instances;
        }
        catch (UsbException failure)
        {
            silence = failure.Error == UsbError.Timeout ? failure : null;
            throw;
        }
        finally
        {
            Close(query);
        }
    }

    [SuppressMessage("Design", "CA1001", Justification = "The source never makes a handle.")]
    private sealed class PendingQuery
    {
        public CancellationTokenSource Stop { get; } = new();

        public Task<IReadOnlyList<BlockInstance>> Result { get; set; } = null!;

        public int Callers { get; set; }
    }
}
