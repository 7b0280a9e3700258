using System.Net;
using LpcUsb.Devices;
using LpcUsb.Sharing;
using LpcUsb.Transports.UsbIp;

namespace LpcUsb.Commands;

/// <summary>Exports devices over USB/IP, to a Linux kernel or to LpcUsb elsewhere.</summary>
/// <remarks>
/// <para>Starts one server for all the devices given, virtual or real, and exports no others.
/// It runs in the background until Stop-LpcUsbIpServer, or until the last runspace lets go of the module.
/// The result has the Port, and the BusIds that 'usbip attach -b' takes.</para>
/// <para>A device serves one client at a time, and is free again when that client closes it, misbehaves or vanishes.
/// If a kernel driver holds a device, first run Open-LpcDevice -DetachKernelDriver; it then stays detached between clients.</para>
/// <para>USB/IP has no authentication or encryption: whoever can reach the port controls the devices.
/// So the server listens on loopback unless told otherwise. Reach it from another computer through an SSH tunnel.</para>
/// </remarks>
/// <example><code>$server = $board | Start-LpcUsbIpServer -Port 0
/// Get-LpcDevice -ComputerName $server.ComputerName | Invoke-LpcPipe -Data '01 02 03'
/// $server | Stop-LpcUsbIpServer</code><para>Exports a board on a free port, and gets its echo over USB/IP.</para></example>
/// <example needs="network"><code>New-LpcVirtualDevice | Start-LpcUsbIpServer
/// sudo modprobe vhci-hcd
/// sudo usbip attach -r 127.0.0.1 -b 1-1</code>
/// <para>Plugs a virtual device into this computer's Linux kernel, where any program can use it.</para></example>
[Cmdlet(VerbsLifecycle.Start, "LpcUsbIpServer", SupportsShouldProcess = true)]
[OutputType(typeof(UsbIpServer))]
public sealed class StartLpcUsbIpServerCommand : DeviceCmdlet
{
    private readonly List<ExportedDevice> exports = [];

    /// <summary>
    /// The address of this computer to listen on; 0.0.0.0 is all of IPv4, and :: all there are.
    /// The default is 127.0.0.1. Any but loopback gives a warning.
    /// </summary>
    [Parameter]
    [ValidateNotNull]
    [ListenAddressTransformation]
    public IPAddress Address { get; set; } = IPAddress.Loopback;

    /// <summary>The TCP port. The default is 3240, which clients assume; 0 takes a free one.</summary>
    [Parameter]
    [ValidateRange(0, IPEndPoint.MaxPort)]
    public int Port { get; set; } = ServerAddress.DefaultPort;

    private protected override void Begin()
    {
        if (!IPAddress.IsLoopback(Address))
        {
            WriteWarning("USB/IP has no authentication or encryption: "
                + $"anyone who can reach {Address} can control these devices and read their data. "
                + "Prefer the default, loopback, with an SSH tunnel.");
        }
    }

    private protected override void Process(UsbDevice device)
    {
        var isNew = !exports.Exists(export => export.Device == device);
        if (isNew && ShouldProcess(device, $"Export over USB/IP on {new IPEndPoint(Address, Port)}"))
        {
            exports.Add(new ExportedDevice(device, exports.Count, Call));
            if (VirtualDevices.HasScripts(device))
            {
                WriteWarning(ResponseArguments.ForegroundLimit(device));
            }
        }
    }

    private protected override void End()
    {
        if (exports.Count > 0)
        {
            var server = UsbIpServer.Start(exports, new IPEndPoint(Address, Port));
            ModuleLifetime.Own(server);
            WriteObject(server);
        }
    }

    /// <summary>PowerShell itself would refuse 'localhost', and take a port typed in the wrong place for an address.</summary>
    private sealed class ListenAddressTransformationAttribute : ArgumentTransformationAttribute
    {
        public override object Transform(EngineIntrinsics engineIntrinsics, object inputData)
        {
            var text = inputData?.ToString().Trim() ?? "";
            var address = text.Equals("localhost", StringComparison.OrdinalIgnoreCase)
                ? IPAddress.Loopback
                : ServerAddress.ParseLiteral(text.Trim('[', ']'));
            return address ?? throw new ArgumentTransformationMetadataException(
                $"'{text}' is not an IP address. Give one of this computer's, such as 127.0.0.1 or ::1, and the port with -Port.");
        }
    }
}
