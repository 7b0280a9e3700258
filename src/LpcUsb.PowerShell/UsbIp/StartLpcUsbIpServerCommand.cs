using System.Net;
using LpcUsb.Admin;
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
/// The server's Connections tell who has connected.</para>
/// <para>A client cannot use what a driver holds, but for the reports of a HID interface. So such a device gives a warning, also with
/// -WhatIf, and with -WarningAction Stop nothing is exported. First run Open-LpcDevice -DetachKernelDriver, and it stays detached
/// between clients. On Windows, bind WinUSB to it; libusbK and libusb0 are no obstacle either. On macOS only the HID and serial
/// drivers are noticed.</para>
/// <para>USB/IP has no authentication or encryption: whoever can reach the port controls the devices.
/// So the server listens on loopback unless told otherwise. Reach it from another computer through an SSH tunnel.
/// On a network that you trust, -AllowFrom narrows who may connect.</para>
/// <para>A device that was closed is opened for each client and closed after it. One that was open stays open, and closing it locally
/// disconnects its client. A device that is plugged in again keeps its bus id, and Linux must attach it again. A client's transfers
/// count in the device's statistics, as local ones do.</para>
/// </remarks>
/// <example><code>$server = $board | Start-LpcUsbIpServer -Port 0
/// Get-LpcDevice -ComputerName $server.ComputerName | Invoke-LpcPipe -Data '01 02 03'
/// $server | Stop-LpcUsbIpServer</code><para>Exports a board on a free port, and gets its echo over USB/IP.</para></example>
/// <example needs="network"><code>New-LpcVirtualDevice | Start-LpcUsbIpServer
/// sudo modprobe vhci-hcd
/// sudo usbip attach -r 127.0.0.1 -b 1-1</code>
/// <para>Plugs a virtual device into this computer's Linux kernel, where any program can use it.</para></example>
/// <example needs="network"><code>$board | Start-LpcUsbIpServer -Address 0.0.0.0 -AllowFrom 192.0.2.7, 198.51.100.0/24</code>
/// <para>Exports a board to one computer and one network, and refuses all others.</para></example>
[Cmdlet(VerbsLifecycle.Start, "LpcUsbIpServer", SupportsShouldProcess = true)]
[OutputType(typeof(UsbIpServer))]
public sealed class StartLpcUsbIpServerCommand : DeviceCmdlet
{
    private readonly List<ExportedDevice> exports = [];
    private AllowList allowed = AllowList.Everyone;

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

    /// <summary>
    /// The only addresses and networks that may connect, such as 192.0.2.7, 192.0.2.0/24 or 2001:db8::/32; at most 1,024. The default
    /// is anyone who can reach the port. Loopback is not implied. An IPv4 client of a server on :: counts as IPv4, so ::/0 does not
    /// allow it. Any other text is an InvalidData error, and nothing listens: that includes names, zones, short or octal forms such
    /// as 10.1 and 010.0.0.1, and a network with bits set past its prefix, such as 192.0.2.7/24. A list from which nobody can reach
    /// -Address gives a warning. Other clients are disconnected before a byte is read, and take no allowed client's place.
    /// </summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string[]? AllowFrom { get; set; }

    private protected override void Begin()
    {
        try
        {
            allowed = AllowFrom is null ? AllowList.Everyone : AllowList.Parse(AllowFrom);
        }
        catch (UsbException failure)
        {
            // After any lesser error the command would go on, and listen for everyone.
            ThrowTerminatingError(ErrorRecords.From(failure, AllowFrom));
        }

        if (allowed.WarningFor(Address) is { } warning)
        {
            WriteWarning(warning);
        }
    }

    private protected override void Process(UsbDevice device)
    {
        if (exports.Exists(export => export.Device == device))
        {
            return;
        }

        if (HeldDeviceWarning.For(device) is { } warning)
        {
            WriteWarning(warning);
        }

        var harm = Topology.FindHarm(device, "A client that resets it", [], Call);
        if (this.ShouldProcess(device.Label, $"Export over USB/IP on {new IPEndPoint(Address, Port)}", harm, asks: false))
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
            var server = UsbIpServer.Start(exports, new IPEndPoint(Address, Port), allowed);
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
