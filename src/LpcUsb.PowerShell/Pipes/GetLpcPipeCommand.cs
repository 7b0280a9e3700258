using LpcUsb.Devices;

namespace LpcUsb.Commands;

/// <summary>Lists a device's pipes, with their policies and counters.</summary>
/// <remarks>
/// <para>There is a pipe for each endpoint of the active alternate settings. The objects are live: their counters move with the
/// traffic. Pipe one to Read-LpcPipe, Write-LpcPipe, Set-LpcPipe or Reset-LpcPipe in place of a device and an endpoint.</para>
/// <para>On an isochronous or interrupt pipe, MaxPacketSize is all that one interval carries, and a read of one packet asks for that
/// much: 3072 for 3 x 1024 at high speed, and at SuperSpeed the companion descriptor's wBytesPerInterval, up to 98,304. An endpoint's
/// descriptor shows only its own wMaxPacketSize. On an isochronous pipe, Transfers counts URBs and Packets counts intervals.</para>
/// </remarks>
/// <example><code>$board | Get-LpcPipe</code><para>Lists the board's pipes.</para></example>
/// <example><code>$board | Get-LpcPipe -Endpoint 0x81 | Format-List *</code>
/// <para>Shows one pipe's whole policy and all its counters.</para></example>
[Cmdlet(VerbsCommon.Get, "LpcPipe")]
[OutputType(typeof(UsbPipe))]
public sealed class GetLpcPipeCommand : PipeSetCmdlet
{
    private protected override void Process(UsbPipe pipe) => WriteObject(pipe);
}
