namespace LpcUsb.Urbs;

/// <summary>Counts the arrivals and departures of devices, on any transport, that this process has made or seen.</summary>
internal static class DeviceChanges
{
    private static long count;

    public static long Count => Interlocked.Read(ref count);

    public static void Note() => Interlocked.Increment(ref count);
}
