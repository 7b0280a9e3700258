using System.ComponentModel;
using System.Net;
using LpcUsb.Sharing;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that picks among the USB/IP servers of this process.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class UsbIpServerCmdlet : LpcCmdlet
{
    private protected UsbIpServerCmdlet()
    {
    }

    /// <summary>Only the servers on these ports. The default is any port.</summary>
    [Parameter]
    [ValidateRange(1, IPEndPoint.MaxPort)]
    [ValidateNotNullOrEmpty]
    public int[]? Port { get; set; }

    /// <summary>Only the servers that export one of these devices. The default is any device.</summary>
    [Parameter]
    [ArgumentCompleter(typeof(DeviceCompleter))]
    [ValidateNotNullOrEmpty]
    public PSObject[]? Device { get; set; }

    /// <summary>
    /// Of the servers given, or else of the running ones, those that the parameters allow. A port that has none is an error.
    /// </summary>
    private protected List<UsbIpServer> Select(UsbIpServer[]? given = null)
    {
        var devices = Device?.Select(device => DeviceArgument.Resolve(device, Call)).ToList();
        var servers = given?.ToList() ?? [.. ModuleLifetime.Owned<UsbIpServer>().Where(server => server.IsRunning)];
        foreach (var port in (Port ?? []).Where(port => given is null && !servers.Exists(server => server.Port == port)))
        {
            var message = $"No USB/IP server of this process listens on port {port}. Get-LpcUsbIpServer lists those that run.";
            WriteError(new UsbException(UsbError.DeviceNotFound, message), port);
        }

        return servers.FindAll(server =>
            (Port is null || Port.Contains(server.Port))
            && (devices is null || server.Exports.Any(export => devices.Contains(export.Device))));
    }
}
