using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>What a scripting host adds to a call of a device's methods, so that they follow the rules of its commands.</summary>
internal interface IScriptHost
{
    /// <summary>Reads anything that the host takes as data.</summary>
    byte[] ToBytes(object? data);

    /// <summary>
    /// What to do whenever a wait of this thread wakes: the host's own work, and throwing if the script is being stopped.
    /// </summary>
    Func<bool>? InterludeFor(Waiter waiter);

    /// <summary>On the calling thread, with no lock held.</summary>
    void Warn(string message);
}

/// <summary>One call of a device's method, on the thread that made it. Without a host it changes nothing.</summary>
internal readonly struct ScriptCall : IDisposable
{
    // A host cannot wake a wait when its script is stopped, so it is asked this often.
    private const int StopPollMilliseconds = 50;

    [ThreadStatic]
    private static List<string>? warnings;

    private static readonly Action<string> Note = static warning => (warnings ??= []).Add(warning);

    private readonly Waiter? waiter;
    private readonly (Func<bool>? Interlude, int LongestSleep, Action<string>? Listener) outer;

    private ScriptCall(Waiter waiter, Func<bool> interlude)
    {
        (this.waiter, outer) = (waiter, (waiter.Interlude, waiter.LongestSleep, Notices.Listener));
        (waiter.Interlude, waiter.LongestSleep, Notices.Listener) = (interlude, StopPollMilliseconds, Note);
    }

    public static IScriptHost? Host { get; set; }

    /// <summary>A caller with a token of its own, such as a cmdlet, sees to all of this itself.</summary>
    public static ScriptCall Begin(CancellationToken cancellation) =>
        !cancellation.CanBeCanceled && Host?.InterludeFor(Waiter.Current) is { } interlude ? new(Waiter.Current, interlude) : default;

    /// <exception cref="UsbException">InvalidData.</exception>
    public static byte[] ToBytes(object? data) => data as byte[] ?? Host?.ToBytes(data) ?? data switch
    {
        string text => Hex.Parse(text),
        Transfer transfer => transfer.Data,
        IEnumerable<byte> bytes => [.. bytes],
        _ => throw new UsbException(
            UsbError.InvalidData, $"{data?.GetType().Name ?? "Null"} cannot be sent as data. Give bytes, or hex text."),
    };

    public void Dispose()
    {
        if (waiter is null)
        {
            return;
        }

        Notices.Collect();
        (waiter.Interlude, waiter.LongestSleep, Notices.Listener) = outer;
        if (warnings is { } noted)
        {
            warnings = null;
            noted.Distinct().ToList().ForEach(Host!.Warn);
        }
    }
}
