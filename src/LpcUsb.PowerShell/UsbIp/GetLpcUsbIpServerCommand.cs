using LpcUsb.Sharing;

namespace LpcUsb.Commands;

/// <summary>Lists the USB/IP servers that this process runs.</summary>
/// <remarks>
/// <para>Each server's Exports tell which device has which bus id, and which client is using it.</para>
/// <para>Its Connections have an object for each connection, oldest first. They are kept in memory, and can still be read after a
/// stop. Timestamp and Time say when the client connected. Client is its address with the port, and Address without; every client of
/// an SSH tunnel has the address of the tunnel's end. Request is List, Import or None. BusId is what it asked for, with control
/// characters spelled out, and DeviceId the device that has that id. Outcome is Listed, Imported, Busy, NoDevice, DeviceError,
/// Refused (by -AllowFrom) or Unanswered (no valid request came). EndTimestamp, EndTime and EndReason are empty while the connection
/// lasts.</para>
/// <para>A server keeps every open connection, the last 4,096 that were Imported, and the last 256 of each other outcome. So lists
/// and refusals never push an import out.</para>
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
