namespace LpcUsb.Wmi;

/// <summary>
/// Threads for work that waits for a device. On the thread pool, a few silent devices would hold up every other answer, and the server.
/// </summary>
internal static class Workers
{
    public const int MostThreads = 512;

    private const int IdleMilliseconds = 10_000;

    // Its lock also guards the idle threads and the count.
    private static readonly Queue<Action> Waiting = new();

    // The last to rest is the first to be woken, so that those left from a burst are not kept alive by turns.
    private static readonly List<SemaphoreSlim> Idle = [];
    private static int threads;

    /// <summary>What follows the returned task runs on the pool.</summary>
    public static Task<T> Run<T>(Func<Task<T>> work)
    {
        var started = new TaskCompletionSource<Task<T>>(TaskCreationOptions.RunContinuationsAsynchronously);
        async Task<T> Guarded() => await work();

        lock (Waiting)
        {
            Waiting.Enqueue(() => started.SetResult(Guarded()));
            if (Idle is [.., var wakeSignal])
            {
                Idle.RemoveAt(Idle.Count - 1);
                wakeSignal.Release();
            }
            else if (threads < MostThreads)
            {
                threads++;
                new Thread(Serve) { IsBackground = true, Name = "LpcUsb data block" }.Start();
            }
        }

        return started.Task.Unwrap();
    }

    private static void Serve()
    {
        using var wakeSignal = new SemaphoreSlim(0);
        do
        {
            while (DequeueOrMarkIdle(wakeSignal) is { } work)
            {
                work();
            }
        }
        while (wakeSignal.Wait(IdleMilliseconds) || !TryEnd(wakeSignal));
    }

    private static Action? DequeueOrMarkIdle(SemaphoreSlim wakeSignal)
    {
        lock (Waiting)
        {
            if (Waiting.Count > 0)
            {
                return Waiting.Dequeue();
            }

            Idle.Add(wakeSignal);
            return null;
        }
    }

    private static bool TryEnd(SemaphoreSlim wakeSignal)
    {
        lock (Waiting)
        {
            // It may have been rung just as its time ran out.
            if (wakeSignal.Wait(0))
            {
                return false;
            }

            Idle.Remove(wakeSignal);
            threads--;
            return true;
        }
    }
}
