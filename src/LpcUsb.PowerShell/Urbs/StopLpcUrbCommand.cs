using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Cancels submitted URBs.</summary>
/// <remarks>
/// <para>Cancelling is a request. This cmdlet waits for the real outcome and for the completion scripts: a URB may turn out to have
/// succeeded, and a cancelled one keeps the bytes that had moved. A URB that has already completed is left as it is. A script that
/// would submit the URB again still runs, but that submission is not made.</para>
/// <para>On macOS, cancelling one URB cancels the others of its pipe too.</para>
/// </remarks>
/// <example><code>New-LpcUrb -Endpoint 0x81 | Submit-LpcUrb $board | Stop-LpcUrb -PassThru</code>
/// <para>Cancels a read that nothing would answer.</para></example>
[Cmdlet(VerbsLifecycle.Stop, "LpcUrb", SupportsShouldProcess = true)]
[OutputType(typeof(UrbRequest))]
public sealed class StopLpcUrbCommand : UrbCmdlet
{
    /// <summary>Returns the URBs.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override bool Accepts(UrbRequest urb)
    {
        if (Submission.Of(urb) is not { IsDone: false } submission)
        {
            return true;
        }

        return submission.IsStopped = ShouldProcess(urb.Device?.Label, $"Cancel a URB on endpoint 0x{urb.Endpoint:X2}");
    }

    private protected override void End()
    {
        // Newest first, so that the device cannot fill a later URB and leave a gap.
        Enumerable.Reverse(Gathered).ToList().ForEach(item => item.Urb.Cancel());
        var isMet = Await(any: false, CallContext.DrainMilliseconds);
        WriteDone(PassThru);
        if (!isMet)
        {
            throw new UsbException(UsbError.Timeout,
                "The system has not given a cancelled URB back, or its script waits on a busy runspace. Try Close-LpcDevice.");
        }
    }
}
