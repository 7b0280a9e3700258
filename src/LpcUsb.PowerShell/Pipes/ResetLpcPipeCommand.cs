using LpcUsb.Descriptors;
using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Cancels a pipe's transfers, clears its halt and drops its kept data.</summary>
/// <remarks>
/// <para>This is the way back after a Stall error. Reads, writes and URBs under way on the pipe end as Cancelled. What the device
/// itself has yet to send is not touched.</para>
/// </remarks>
/// <example><code>$board | Invoke-LpcControl -Request 0xF0 -Value 0x81
/// $board | Reset-LpcPipe -Endpoint 0x81</code><para>Has the reference board halt an endpoint, then clears the halt.</para></example>
[Cmdlet(VerbsCommon.Reset, "LpcPipe", SupportsShouldProcess = true)]
[OutputType(typeof(UsbPipe))]
public sealed class ResetLpcPipeCommand : PipeSetCmdlet
{
    /// <summary>Returns the pipes.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Process(UsbPipe pipe)
    {
        // An isochronous endpoint never halts, so "every pipe" leaves out one that has not been used: a sound driver may hold it.
        var isMeant = Endpoint is not null || pipe.TransferType != TransferType.Isochronous || pipe.IsClaimed;
        if (isMeant && ShouldProcess(pipe.Device, $"Reset pipe {pipe}"))
        {
            pipe.Device.Whole.ResetPipe(pipe.Endpoint, Call);
            if (PassThru)
            {
                WriteObject(pipe);
            }
        }
    }
}
