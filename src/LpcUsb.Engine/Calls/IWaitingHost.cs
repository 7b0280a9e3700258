namespace LpcUsb.Calls;

/// <summary>A caller whose thread has duties while it waits, as a runspace must run its scripts.</summary>
internal interface IWaitingHost
{
    /// <summary>The host wakes it when work falls due.</summary>
    WakeSignal Signal { get; }

    /// <summary>
    /// How long a wait may sleep before it calls <see cref="ThrowIfStopped"/>; Timeout.Infinite if a token tells of that.
    /// </summary>
    int LongestSleepMilliseconds { get; }

    void ThrowIfStopped();

    /// <summary>On the waiting thread, whenever it wakes.</summary>
    void RunDueWork();

    /// <summary>Until the result is disposed, only the work that a transfer waits for runs.</summary>
    IDisposable PostponeWork();
}
