using System.Net;
using System.Net.Sockets;
using LpcUsb.Devices;
using LpcUsb.Transports.Platform;
using LpcUsb.Transports.UsbIp;
using LpcUsb.Transports.UsbIp.Wire;

namespace LpcUsb.Sharing;

/// <summary>Exports devices over USB/IP, each to one client at a time, until it is disposed. The protocol has no authentication.</summary>
public sealed class UsbIpServer : IDisposable
{
    private const int DisconnectMilliseconds = 2 * CallContext.DrainMilliseconds;

    // Never disposed: a client's last work may look at the token later, and the source owns no handle.
    private readonly CancellationTokenSource stop = new();
    private readonly SocketLoop loop = new("LpcUsb USB/IP server");
    private readonly List<IDisposable> watches = [];
    private readonly ConnectionLog log = new();
    private readonly AllowList allowed;
    private readonly Listener listener;

    private UsbIpServer(Socket socket, IReadOnlyList<ExportedDevice> exports, AllowList allowed)
    {
        var bound = (IPEndPoint)socket.LocalEndPoint;
        Address = bound.Address;
        Port = bound.Port;
        Exports = exports;
        this.allowed = allowed;
        listener = new Listener(socket, loop, exports, allowed, log, stop.Token);
    }

    public IPAddress Address { get; }

    public int Port { get; }

    /// <summary>What Get-LpcDevice -ComputerName takes on this computer.</summary>
    public string ComputerName => new ServerAddress(LocalAddress.ToString(), Port).ToString();

    /// <summary>What usbip attach -b takes, in the order in which the devices were given.</summary>
    public string[] BusIds => [.. Exports.Select(export => export.BusId)];

    public IReadOnlyList<ExportedDevice> Exports { get; }

    public bool IsRunning => !stop.IsCancellationRequested;

    /// <summary>The addresses and networks from which it takes clients. Empty if it takes any.</summary>
    public string[] AllowFrom => allowed.Entries;

    /// <summary>
    /// Who has connected, oldest first: every open connection, the last 4,096 imports that ended, and the last 256 of each other
    /// outcome.
    /// </summary>
    public IReadOnlyList<ClientConnection> Connections => log.Read();

    internal IEnumerable<ClientLink> Clients => listener.Clients;

    private IPAddress LocalAddress => IpAddresses.LocalFor(Address);

    /// <summary>The default address is loopback; port 0 takes a free one.</summary>
    /// <exception cref="UsbException">A device cannot be opened, or the port cannot be had.</exception>
    public static UsbIpServer Start(
        IEnumerable<UsbDevice> devices,
        IPAddress? address = null,
        int port = ServerAddress.DefaultPort,
        CancellationToken cancellation = default)
    {
        var exports = devices.Distinct().Select((device, index) => new ExportedDevice(device, index, new CallContext(cancellation)));
        return Start([.. exports], new IPEndPoint(address ?? IPAddress.Loopback, port), AllowList.Everyone);
    }

    /// <summary>Returns once the port is closed and the clients have given their devices back. To them the devices are unplugged.</summary>
    public void Dispose()
    {
        stop.Cancel();
        watches.ForEach(watch => watch.Dispose());
        loop.Wake();
        SpinWait.SpinUntil(() => !loop.IsRunning, DisconnectMilliseconds);
    }

    public override string ToString() => new IPEndPoint(Address, Port).ToString();

    /// <summary>Ends these connections, and returns once their devices are free.</summary>
    /// <exception cref="UsbException">Timeout.</exception>
    internal static void Drop(IReadOnlyList<ClientLink> clients, CallContext call)
    {
        foreach (var client in clients)
        {
            client.Drop();
        }

        if (!call.PollUntil(() => clients.All(client => client.IsOver), DisconnectMilliseconds))
        {
            throw new UsbException(UsbError.Timeout,
                $"A client was dropped, but its device is not free after {DisconnectMilliseconds / 1000} s. "
                + "The server's Exports show when it is; if it stays taken, plug the device in again.");
        }
    }

    internal static UsbIpServer Start(IReadOnlyList<ExportedDevice> exports, IPEndPoint endPoint, AllowList allowed)
    {
        Socket? socket = null;
        try
        {
            socket = new Socket(endPoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { Blocking = false };
            if (endPoint.Address.Equals(IPAddress.IPv6Any))
            {
                socket.DualMode = true;
            }

            socket.Bind(endPoint);
            socket.Listen(Listener.MostPendingClients);
            var server = new UsbIpServer(socket, exports, allowed);
            server.loop.Add(server.listener);

            // Only a watched list notices that a device with nothing pending was unplugged.
            var lists = exports.Select(export => export.Device.List).Distinct();
            server.watches.AddRange(lists.Select(list => list.Watch(_ => server.loop.Wake(), new CallContext())));
            return server;
        }
        catch (SocketException failure)
        {
            socket?.Dispose();
            throw CannotListen(endPoint, failure);
        }
    }

    private static UsbException CannotListen(IPEndPoint endPoint, SocketException cause) => cause.SocketErrorCode switch
    {
        SocketError.AddressAlreadyInUse => new(UsbError.Busy,
            $"Port {endPoint.Port} of {endPoint.Address} is in use, perhaps by usbipd or another server. "
            + "Stop that one, or choose another -Port; 0 takes a free one.", cause),
        SocketError.AccessDenied => new(UsbError.AccessDenied,
            $"You may not listen on port {endPoint.Port}. Choose another -Port, above 1023; 0 takes a free one.", cause),
        SocketError.AddressNotAvailable or SocketError.AddressFamilyNotSupported => new(UsbError.InvalidData,
            $"{endPoint.Address} is not an address of this computer. Give one that is, or leave -Address out for loopback.", cause),
        _ => new(UsbError.IoError,
            $"Listening on {endPoint} failed: {SocketOptions.Describe(cause.SocketErrorCode)}. Try another -Address or -Port.", cause),
    };
}
