using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;

namespace LpcUsb.Commands;

/// <summary>Waits for submitted URBs to complete.</summary>
/// <remarks>
/// <para>Returns the URBs in the order given, whatever their status, after their completion scripts have run. If the time runs out,
/// it returns those that are done and writes a Timeout error; the others stay pending.</para>
/// </remarks>
/// <example><code>$urbs = 0x81, 0x84 | ForEach-Object { New-LpcUrb -Endpoint $_ } | Submit-LpcUrb $board
/// $urbs | Wait-LpcUrb -Any
/// $urbs | Stop-LpcUrb</code><para>Waits for the first of two reads, and cancels the other.</para></example>
[Cmdlet(VerbsLifecycle.Wait, "LpcUrb")]
[OutputType(typeof(UrbRequest))]
public sealed class WaitLpcUrbCommand : UrbCmdlet
{
    /// <summary>Returns as soon as one is done, with all that are done by then.</summary>
    [Parameter]
    public SwitchParameter Any { get; set; }

    /// <summary>
    /// How long to wait with none of the URBs moving; the default is 1000, and 0 waits for ever.
    /// It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int TimeoutMilliseconds { get; set; } = PipePolicy.DefaultTimeoutMilliseconds;

    private protected override void End()
    {
        // As everywhere, the timeout is for a stage: a long transfer or a long queue that keeps moving has not timed out.
        var isMet = false;
        for (var before = -1L; !isMet && before != Moved();)
        {
            before = Moved();
            isMet = Await(Any, TimeoutMilliseconds);
        }

        var pending = Gathered.Where(item => !item.Submission.IsDone).Select(item => item.Urb).ToList();
        WriteDone(withUrbs: true);
        if (!isMet && pending.Count > 0)
        {
            var failure = new UsbException(UsbError.Timeout,
                $"{pending.Count} of {Gathered.Count} URBs did not complete within {TimeoutMilliseconds} ms, and are still pending. "
                + "Wait again, raise -TimeoutMilliseconds (0 waits for ever), or end them with Stop-LpcUrb.");
            WriteError(failure, pending[0]);
        }
    }

    private long Moved() => Gathered.Sum(item => item.Submission.IsDone ? 1 + (long)int.MaxValue : item.Urb.StagesDone);
}
