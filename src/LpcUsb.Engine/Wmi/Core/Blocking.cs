using LpcUsb.Urbs;

namespace LpcUsb.Wmi;

internal static class Blocking
{
    /// <summary>
    /// Blocks as every wait in the engine does, so that a runspace goes on running the scripts that it owes.
    /// To give up, cancel the task.
    /// </summary>
    public static T Await<T>(this Task<T> task)
    {
        var waiter = Waiter.Current;
        _ = task.ContinueWith(_ => waiter.Wake(), TaskScheduler.Default);
        waiter.Until(() => task.IsCompleted, 0, CancellationToken.None);
        return task.GetAwaiter().GetResult();
    }
}
