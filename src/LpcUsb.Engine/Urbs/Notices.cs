namespace LpcUsb.Urbs;

/// <summary>Warnings for whoever called the engine on this thread: faults that were forgiven, and results that deserve a second look.</summary>
internal static class Notices
{
    /// <summary>Null while nobody listens. It may be called under a lock, so it only takes note.</summary>
    [field: ThreadStatic]
    public static Action<string>? Listener { get; set; }

    public static void Warn(string message) => Listener?.Invoke(message);
}
