using LpcUsb.Sharing;

namespace LpcUsb.Commands;

/// <summary>Lists the USB/IP servers that this process runs.</summary>
/// <remarks>
/// <para>Each server's Exports tell which device has which bus id, and which client is using it.
/// Its Connections tell who has connected, what they asked, and how that ended.</para>
/// </remarks>
/// <example><code>$null = $board | Start-LpcUsbIpServer -Port 0
/// (Get-LpcUsbIpServer).Exports
/// Stop-LpcUsbIpServer -Device $board</code><para>Shows what is exported, and to whom.</para></example>
[Cmdlet(VerbsCommon.Get, "LpcUsbIpServer")]
[OutputType(typeof(UsbIpServer))]
public sealed class GetLpcUsbIpServerCommand : UsbIpServerCmdlet
{
    private protected override void Process() => WriteObject(Select(), enumerateCollection: true);
}
