namespace LpcUsb.Admin;

/// <summary>A call of the system's that waits for drivers, and cannot be interrupted.</summary>
internal static class SystemCall
{
    public const int LongestMilliseconds = 60_000;

    /// <summary>A caller that is stopped, or that gives up, leaves it to finish by itself.</summary>
    public static void Run(Action work, string subject, CallContext call)
    {
        call.ThrowIfCancelled();
        var task = Task.Run(work);
        if (!call.PollUntil(() => task.IsCompleted, LongestMilliseconds))
        {
            throw new UsbException(UsbError.Timeout, $"The system is still busy with {subject} after {LongestMilliseconds / 1000} s. "
                + "A driver may be stuck, and the kernel's log names it; try unplugging the device.");
        }

        task.GetAwaiter().GetResult();
    }
}
