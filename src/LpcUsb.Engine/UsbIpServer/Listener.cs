using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using LpcUsb.Transports.Platform;
using LpcUsb.Transports.UsbIp.Wire;

namespace LpcUsb.Sharing;

/// <summary>Accepts a server's clients.</summary>
internal sealed class Listener(
    Socket socket, SocketLoop loop, IReadOnlyList<ExportedDevice> exports, AllowList allowed, ConnectionLog log,
    CancellationToken stop) : ILoopMember
{
    /// <summary>
    /// How many connections without a device there may be. The oldest makes way, so that silent ones cannot lock anyone out.
    /// </summary>
    public const int MostPendingClients = 256;

    private readonly List<ClientLink> pendingClients = [];

    // Replaced whole, so that other threads read it with no lock.
    private volatile ClientLink[] clients = [];
    private bool canAccept;
    private long failedAt;

    public Socket Socket => socket;

    /// <summary>Those that are connected, with or without a device.</summary>
    public IEnumerable<ClientLink> Clients => clients.Where(static client => !client.IsOver);

    public Interest Attend()
    {
        if (stop.IsCancellationRequested)
        {
            socket.Dispose();
            clients = [];
            return Interest.Closed;
        }

        pendingClients.RemoveAll(static link => link.IsClosed || link.HasDevice);
        if (Array.Exists(clients, static client => client.IsOver))
        {
            clients = [.. Clients];
        }

        if (canAccept)
        {
            canAccept = false;
            Accept();
        }

        // Out of sockets, accepting fails at once, and trying again at once would spin.
        var hasJustFailed = Clock.MillisecondsSince(failedAt) < SocketLoop.TickMilliseconds;
        return hasJustFailed || pendingClients.Count > MostPendingClients ? Interest.None : Interest.Read;
    }

    public void OnReadable() => canAccept = true;

    public void OnFault(Exception fault)
    {
        Trace.TraceError(fault.ToString());
        failedAt = Clock.Now;
    }

    private void Accept()
    {
        if (TryAccept() is not { } accepted)
        {
            return;
        }

        // A refused client is never pending, so it takes nobody's place.
        var client = (IPEndPoint)accepted.RemoteEndPoint;
        if (!allowed.Allows(client.Address))
        {
            log.NoteRefusal(IpAddresses.Unmap(client));
            accepted.Dispose();
            return;
        }

        var link = new ClientLink(SocketOptions.Prepare(accepted), client, loop, exports, log, stop);
        clients = [.. clients, link];
        pendingClients.Add(link);
        loop.Add(link);
        if (pendingClients.Count > MostPendingClients)
        {
            pendingClients.Find(static oldest => !oldest.IsBeingServed && !oldest.HasDevice)?.Evict();
        }
    }

    // A caller that has already left is no fault, for which the next would have to wait.
    private Socket? TryAccept()
    {
        try
        {
            return socket.Accept();
        }
        catch (SocketException failure) when (SocketOptions.IsHangUp(failure.SocketErrorCode))
        {
            return null;
        }
    }
}
