using System.Net.Sockets;
using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp;

/// <summary>What to tell a user when a server fails or refuses.</summary>
internal static class UsbIpFailures
{
    public static UsbException UnknownName(ServerAddress server, Exception? cause) =>
        new(UsbError.DeviceNotFound, $"The name '{server.Host}' has no address. Check its spelling, or give the address.", cause);

    public static UsbException Unreachable(ServerAddress server, SocketException cause)
    {
        var message = cause.SocketErrorCode == SocketError.ConnectionRefused
            ? $"{server} refused the connection: nothing listens on port {server.Port}. "
                + "Start usbipd or Start-LpcUsbIpServer there, or check the port."
            : $"{server} could not be reached: {SocketOptions.Describe(cause.SocketErrorCode)}. "
                + $"Check the name and the network, and that its firewall lets TCP port {server.Port} through.";
        return new(UsbError.DeviceNotFound, message, cause);
    }

    public static UsbException HungUp(ServerAddress server, SocketException? cause = null) => new(UsbError.DeviceNotFound,
        $"{server} closed the connection before it had answered. "
        + "An LpcUsb server does so if this computer's address is not in its -AllowFrom; its Connections show the address. "
        + $"Otherwise check that a USB/IP server is behind port {server.Port}, and read its log.", cause);

    public static UsbException Silent(ServerAddress server, int milliseconds) => new(UsbError.Timeout,
        $"{server} did not answer within {milliseconds} ms. "
        + $"Check that it is on and that its firewall lets TCP port {server.Port} through; "
        + "Get-LpcDevice -TimeoutMilliseconds waits longer for a list.");

    public static UsbException NotUsbIp(ServerAddress server, InvalidDataException cause) =>
        new(UsbError.InvalidData, $"{server} does not speak USB/IP: {cause.Message}. Check the port.", cause);

    public static UsbException ListRefused(ServerAddress server, OperationStatus status) =>
        new(UsbError.AccessDenied, $"{server} refused to list its devices (status {(int)status}). Read the server's log.");

    public static UsbException ListTooLong(ServerAddress server, uint count) => new(UsbError.LimitExceeded,
        $"{server} announced {count} devices, and a list may have {DeviceRecord.MostInList}. "
        + "Check that it is a USB/IP server, or export fewer.");

    public static UsbException NotListed(string servers, string wanted) => new(UsbError.DeviceNotFound,
        $"No device on {servers} matches {wanted}. "
        + "A server lists only what is exported, plugged in and not in use by another client; "
        + "Get-LpcDevice -ComputerName shows those.");

    public static UsbException ImportRefused(DeviceEntry device, OperationStatus status) => status switch
    {
        OperationStatus.Busy or OperationStatus.Failed => new(UsbError.Busy,
            $"{device} is in use by another client of its server. End that use with Close-LpcDevice or 'usbip detach' on that client."),
        OperationStatus.NoDevice => new(UsbError.DeviceGone,
            $"{device} was unplugged, or is no longer exported. "
            + "Plug it in, or export it again; Wait-LpcDevice waits for that, and the same device object then works."),
        _ => new(UsbError.AccessDenied,
            $"The server could not open {device} (status {(int)status}). "
            + "Check its permissions and drivers on that computer, and read the server's log."),
    };

    public static UsbException Replaced(DeviceEntry device) =>
        new(UsbError.DeviceGone, $"Another device has taken the place of {device}. Find it again with Get-LpcDevice -ComputerName.");

    public static UsbException OutOfReach(DeviceEntry device, UsbException cause) =>
        new(UsbError.DeviceGone, $"{device} is out of reach. {cause.Message}", cause);

    public static UsbException Lost(DeviceEntry device, string reason) => new(UsbError.DeviceGone,
        $"The connection to {device} was lost: {reason}. "
        + "Check the device, the server and the network, then run the command again, which connects anew.");

    /// <summary>For the statuses whose usual remedy would have the user look at the wrong computer.</summary>
    public static UsbException? ForReply(DeviceEntry device, UsbdStatus status, int errno) => status switch
    {
        UsbdStatus.Busy => new(UsbError.Busy,
            $"A driver or another program holds {device} on its server. "
            + "There, close that program, or run Open-LpcDevice -DetachKernelDriver in the session that exports it."),
        UsbdStatus.InsufficientResources => new(UsbError.LimitExceeded,
            $"The server of {device} has no memory for this transfer. "
            + "Submit fewer URBs at once, or lower -MaximumTransferSize or -QueueDepth with Set-LpcPipe."),
        UsbdStatus.RequestFailed or UsbdStatus.InvalidParameter => new(UsbError.IoError,
            $"The server of {device} failed a transfer with the Linux error {errno}. Try Reset-LpcDevice, and read the server's log."),
        _ => null,
    };
}
