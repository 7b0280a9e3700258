namespace LpcUsb.Transports.Platform;

/// <summary>For a system that announces no changes to us.</summary>
internal static class ChangePoller
{
    /// <summary>Until disposed, calls back on a thread of the pool whenever the fingerprint differs from the last.</summary>
    public static IDisposable Start(Func<string> readFingerprint, int milliseconds, Action changed)
    {
        var seen = readFingerprint();
        void Look(object? _)
        {
            var now = readFingerprint();
            if (Interlocked.Exchange(ref seen, now) != now)
            {
                changed();
            }
        }

        return new Timer(Look, null, milliseconds, milliseconds);
    }
}
