using System.Collections.Concurrent;

namespace LpcUsb.Urbs;

/// <summary>
/// Warnings for whoever called the engine on this thread: faults that were forgiven, and results that deserve a second look.
/// </summary>
internal static class Notices
{
    private static readonly ConcurrentQueue<string> Posted = new();

    /// <summary>Whether anyone collects what other threads post.</summary>
    public static bool IsCollected { get; private set; }

    /// <summary>Null while nobody listens. It may be called under a lock, so it only takes note.</summary>
    [field: ThreadStatic]
    public static Action<string>? Listener { get; set; }

    public static void Warn(string message) => Listener?.Invoke(message);

    /// <summary>From a thread of the engine's own: a warning for the caller that collects next.</summary>
    public static void Post(string message)
    {
        if (!Posted.Contains(message))
        {
            Posted.Enqueue(message);
        }
    }

    public static void Collect()
    {
        IsCollected = true;
        while (!Posted.IsEmpty && Posted.TryDequeue(out var message))
        {
            Warn(message);
        }
    }
}
