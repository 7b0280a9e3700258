namespace LpcUsb.Wmi;

internal static class TaskWaits
{
    /// <summary>Whether the task ends in time, however it ends. It goes on either way.</summary>
    public static async Task<bool> EndsWithin(this Task task, int milliseconds, CancellationToken cancel)
    {
        if (!task.IsCompleted)
        {
            using var timer = CancellationTokenSource.CreateLinkedTokenSource(cancel);
            await Task.WhenAny(task, Task.Delay(milliseconds, timer.Token));
            timer.Cancel();
        }

        if (!task.IsCompleted)
        {
            cancel.ThrowIfCancellationRequested();
        }

        return task.IsCompleted;
    }
}
