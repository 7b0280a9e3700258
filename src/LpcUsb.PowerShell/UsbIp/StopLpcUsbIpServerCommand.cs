using LpcUsb.Sharing;

namespace LpcUsb.Commands;

/// <summary>Stops USB/IP servers, or drops one of their clients.</summary>
/// <remarks>
/// <para>Returns once the port is closed and the devices are free.
/// Clients get the data that was already sent, and then see their devices unplugged.
/// With no parameter it stops every server of this process. Stopping a stopped server does nothing.</para>
/// <para>With -Client it ends only that client's connections, and returns once its devices are free, or after 20 s with a Timeout
/// error. The server goes on. The client sees an unplug, and may connect again. A client that none of the chosen servers has is a
/// DeviceNotFound error, which lists those that are connected.</para>
/// </remarks>
/// <example><code>$server = $board | Start-LpcUsbIpServer -Port 0
/// $server | Stop-LpcUsbIpServer</code><para>Stops one server.</para></example>
/// <example><code>$server = $board | Start-LpcUsbIpServer -Port 0
/// Get-LpcDevice -ComputerName $server.ComputerName | Open-LpcDevice
/// $server | Stop-LpcUsbIpServer -Client 127.0.0.1</code><para>Takes the board back from a client.</para></example>
/// <example><code>Stop-LpcUsbIpServer</code><para>Stops them all.</para></example>
[Cmdlet(VerbsLifecycle.Stop, "LpcUsbIpServer", SupportsShouldProcess = true)]
[OutputType(typeof(UsbIpServer))]
public sealed class StopLpcUsbIpServerCommand : UsbIpServerCmdlet
{
    private readonly List<UsbIpServer> searched = [];

    /// <summary>Servers from Start-LpcUsbIpServer or Get-LpcUsbIpServer. The default is all that run.</summary>
    [Parameter(Position = 0, ValueFromPipeline = true)]
    [ValidateNotNullOrEmpty]
    public UsbIpServer[]? Server { get; set; }

    /// <summary>
    /// The clients to drop, in place of stopping the servers: ADDRESS for all its connections, or ADDRESS:PORT for one.
    /// A server's Connections show them.
    /// </summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? Client { get; set; }

    /// <summary>Returns each server that it stopped, or from which it dropped a client.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Process()
    {
        if (IsBound(nameof(Client)))
        {
            // A client is missing only if none of the servers in the pipeline has it.
            searched.AddRange(Select(Server).Except(searched).ToList());
            return;
        }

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

    private protected override void End()
    {
        var found = new List<ClientLink>();
        foreach (var text in Client ?? [])
        {
            Attempt(text, () => found.AddRange(ClientQuery.Parse(text).FindIn(searched)));
        }

        foreach (var server in searched)
        {
            var action = $"Drop the client of the USB/IP server {server}";
            var chosen = server.Clients.Intersect(found).Where(link => ShouldProcess(link.Client.ToString(), action)).ToList();
            if (chosen.Count > 0 && Attempt(server, () => UsbIpServer.Drop(chosen, Call)) && PassThru)
            {
                WriteObject(server);
            }
        }
    }
}
