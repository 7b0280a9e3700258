namespace LpcUsb.Wmi;

/// <summary>
/// Threads for work that waits for a device. On the thread pool, a few silent devices would hold up every other answer, and the server.
/// </summary>
internal static class Workers
{
    public const int MostThreads = 512;

    private const int IdleMilliseconds = 10_000;

    // Its lock also guards the counts.
    private static readonly Queue<Action> Waiting = new();
    private static int threads, idle;

    /// <summary>What follows the returned task runs on the pool.</summary>
    public static Task<T> Run<T>(Func<Task<T>> work)
    {
        var started = new TaskCompletionSource<Task<T>>(TaskCreationOptions.RunContinuationsAsynchronously);
        async Task<T> Guarded() => await work();

        lock (Waiting)
        {
            Waiting.Enqueue(() => started.SetResult(Guarded()));
            Monitor.Pulse(Waiting);
            if (Waiting.Count > idle && threads < MostThreads)
            {
                threads++;
                new Thread(Serve) { IsBackground = true, Name = "LpcUsb data block" }.Start();
            }
        }

        return started.Task.Unwrap();
    }

    private static void Serve()
    {
        while (Take() is { } work)
        {
            work();
        }
    }

    // Null ends the thread.
    private static Action? Take()
    {
        lock (Waiting)
        {
            idle++;
            var isWoken = true;
            while (Waiting.Count == 0 && isWoken)
            {
                isWoken = Monitor.Wait(Waiting, IdleMilliseconds);
            }

            idle--;
            threads -= Waiting.Count == 0 ? 1 : 0;
            return Waiting.Count == 0 ? null : Waiting.Dequeue();
        }
    }
}
