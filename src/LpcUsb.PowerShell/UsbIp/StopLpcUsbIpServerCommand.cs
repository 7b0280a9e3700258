using LpcUsb.Sharing;

namespace LpcUsb.Commands;

/// <summary>Stops USB/IP servers.</summary>
/// <remarks>
/// <para>Returns once the port is closed and the devices are free.
/// Clients get the data that was already sent, and then see their devices unplugged.
/// With no parameter it stops every server of this process. Stopping a stopped server does nothing.</para>
/// </remarks>
/// <example><code>$server = $board | Start-LpcUsbIpServer -Port 0
/// $server | Stop-LpcUsbIpServer</code><para>Stops one server.</para></example>
/// <example><code>Stop-LpcUsbIpServer</code><para>Stops them all.</para></example>
[Cmdlet(VerbsLifecycle.Stop, "LpcUsbIpServer", SupportsShouldProcess = true)]
[OutputType(typeof(UsbIpServer))]
public sealed class StopLpcUsbIpServerCommand : UsbIpServerCmdlet
{
    /// <summary>Servers from Start-LpcUsbIpServer or Get-LpcUsbIpServer. The default is all that run.</summary>
    [Parameter(Position = 0, ValueFromPipeline = true)]
    [ValidateNotNullOrEmpty]
    public UsbIpServer[]? Server { get; set; }

    /// <summary>Returns each server that it stopped.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Process()
    {
        foreach (var server in Select(Server).Where(server => ShouldProcess(server.ToString(), "Stop the USB/IP server")))
        {
            server.Dispose();
            ModuleLifetime.Disown(server);
            if (PassThru)
            {
                WriteObject(server);
            }
        }
    }
}
