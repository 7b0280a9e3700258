using System.Runtime.CompilerServices;
using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Commands;

/// <summary>Submits URBs to a device, and returns them without waiting.</summary>
/// <remarks>
/// <para>A submitted URB completes exactly once, in order with the others of its pipe, and then has its Status, Length and Data, also
/// when it failed or timed out. Its Function and UsbdStatus hold the codes that a Windows driver would see. It has no timeout unless
/// you give one.</para>
/// <para>The completion script runs once, on this runspace: between statements, at the idle prompt, or while an LpcUsb cmdlet waits,
/// but not in the middle of a change of settings, nor once the module is removed. Its output is discarded. Its errors are written by
/// Wait-LpcUrb, and shown as a warning if nothing is waiting for the URB.</para>
/// </remarks>
/// <example><code>$read = $board | Submit-LpcUrb -Urb (New-LpcUrb -Endpoint 0x81)
/// $board | Write-LpcPipe -Data '01 02 03'
/// $read | Wait-LpcUrb</code><para>Posts a read before the write that it answers.</para></example>
/// <example><code>$log = [Collections.Generic.List[object]]::new()
/// 1..3 | ForEach-Object { New-LpcUrb -Endpoint 0x84 } |
///     Submit-LpcUrb $board -InvokeOn Success -Context $log -OnCompletion { param($urb, $log) $log.Add($urb.Data[0]) } |
///     Wait-LpcUrb | Out-Null
/// $log</code><para>Collects the first byte of three reports in a completion script.</para></example>
[Cmdlet(VerbsLifecycle.Submit, "LpcUrb", SupportsShouldProcess = true)]
[OutputType(typeof(UrbRequest))]
public sealed class SubmitLpcUrbCommand : DeviceCmdlet
{
    private readonly ConditionalWeakTable<UrbRequest, UsbDevice> firstDevices = new();

    /// <summary>URBs from New-LpcUrb that are not pending.</summary>
    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    public UrbRequest[] Urb { get; set; } = [];

    /// <summary>
    /// A script to run when a URB has completed. It gets the URB and the context, as in { param($urb, $context) }, and may submit
    /// the URB again.
    /// </summary>
    [Parameter]
    public ScriptBlock? OnCompletion { get; set; }

    /// <summary>The outcomes for which the script runs: Success, Error (a timeout too) and Cancel. The default is all three.</summary>
    [Parameter]
    public InvokeOn InvokeOn { get; set; } = InvokeOn.Always;

    /// <summary>Any object, for the script.</summary>
    [Parameter]
    public object? Context { get; set; }

    /// <summary>
    /// Ends each URB with the status Timeout if it is still pending after this long. The default, 0, is never.
    /// It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int TimeoutMilliseconds { get; set; }

    private protected override void Begin()
    {
        if (OnCompletion is not null)
        {
            Work.Prepare();
        }
    }

    private protected override void Process(UsbDevice device)
    {
        foreach (var urb in Urb.Where(urb => ShouldProcess(device, $"Submit a URB to endpoint 0x{urb.Endpoint:X2}")))
        {
            Attempt(urb, () => Submit(urb, device));
        }
    }

    private void Submit(UrbRequest urb, UsbDevice device)
    {
        if (firstDevices.GetValue(urb, _ => device) != device)
        {
            Call.Warn("One URB goes to several devices, and keeps only its latest result. Make a URB for each device.");
            WriteWarnings();
        }

        var before = Submission.Of(urb);
        if (before is { IsReleased: false } && !urb.IsPending)
        {
            // Its script must see the last result before this submission replaces it.
            Work.RunPending(mayOvertake: true);
        }

        if (before is not { IsStopped: true, IsReleased: true, IsDone: false })
        {
            var submission = new Submission(Work, Host, OnCompletion, InvokeOn, Context);
            urb.Submit(device, TimeoutMilliseconds, submission.OnCompleted, submission, Call);
        }

        WriteObject(urb);
    }
}
