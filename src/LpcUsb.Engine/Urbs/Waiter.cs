using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace LpcUsb.Urbs;

/// <summary>
/// How a thread blocks in the engine. Every wait goes through here, so each one can be cancelled,
/// and a thread that owes work to others, as a runspace does, gets to do it meanwhile.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "One for the life of each thread, and the event never makes a handle.")]
internal sealed class Waiter
{
    /// <summary>How long a transport gets to finish what was cancelled.</summary>
    public const int DrainMilliseconds = 10_000;

    [ThreadStatic]
    private static Waiter? current;

    private readonly ManualResetEventSlim signal = new(false, spinCount: 1);

    public static Waiter Current => current ??= new Waiter();

    /// <summary>Runs on the waiting thread whenever it wakes, and returns whether it did anything. It may throw.</summary>
    public Func<bool>? Interlude { get; set; }

    /// <summary>The most milliseconds between two interludes; 0 for no limit.</summary>
    public int LongestSleep { get; set; }

    /// <summary>Takes a lock that may be held across I/O. Dispose the result on the same thread.</summary>
    public static IDisposable Enter(object gate, CancellationToken cancellation)
    {
        while (!Monitor.TryEnter(gate))
        {
            Sleep(2, cancellation);
        }

        return new Subscription(() => Monitor.Exit(gate));
    }

    public static void Sleep(int milliseconds, CancellationToken cancellation) =>
        Current.Until(static () => false, milliseconds, cancellation);

    /// <summary>Any thread may call this, after making the waiter's condition true.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void Wake()
    {
        // Without the fence, the caller's write could become visible after the waiter has reset and looked.
        Interlocked.MemoryBarrier();
        if (!signal.IsSet)
        {
            signal.Set();
        }
    }

    /// <summary>False if the time ran out first; 0 waits for ever.</summary>
    public bool Until(Func<bool> condition, int timeoutMilliseconds, CancellationToken cancellation) =>
        Wait(condition, timeoutMilliseconds, Interlude, cancellation);

    /// <summary>Waits for cancelled work to come back. Nothing interrupts this, so it is safe in a finally block.</summary>
    public bool Drain(Func<bool> condition, int timeoutMilliseconds = DrainMilliseconds) =>
        Wait(condition, timeoutMilliseconds, null, CancellationToken.None);

    [MethodImpl(HotPath.Optimize)]
    private bool Wait(Func<bool> condition, int timeoutMilliseconds, Func<bool>? interlude, CancellationToken cancellation)
    {
        var start = Clock.Now;
        while (true)
        {
            signal.Reset();

            // An interlude may itself wait, and so swallow a wake-up meant for this loop.
            var worked = interlude?.Invoke() ?? false;
            if (condition())
            {
                return true;
            }

            cancellation.ThrowIfCancellationRequested();
            var left = timeoutMilliseconds == 0
                ? Timeout.Infinite
                : (int)Math.Max(0, Math.Ceiling(timeoutMilliseconds - Clock.MillisecondsSince(start)));
            if (left == 0)
            {
                return false;
            }

            if (!worked)
            {
                signal.Wait(LongestSleep > 0 && (uint)left > LongestSleep ? LongestSleep : left, cancellation);
            }
        }
    }
}
