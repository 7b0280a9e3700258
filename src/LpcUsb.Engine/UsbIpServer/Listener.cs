using System.Diagnostics;
using System.Net.Sockets;
using LpcUsb.Transports.UsbIp.Wire;

namespace LpcUsb.Sharing;

/// <summary>Accepts a server's clients.</summary>
internal sealed class Listener(Socket socket, SocketLoop loop, IReadOnlyList<ExportedDevice> exports, CancellationToken stop) : ILoopMember
{
    /// <summary>
    /// How many connections without a device there may be. The oldest makes way, so that silent ones cannot lock anyone out.
    /// </summary>
    public const int MostGuests = 256;

    private readonly List<ClientLink> guests = [];
    private bool isCalled;
    private long failedAt;

    public Socket Socket => socket;

    public Interest Attend()
    {
        if (stop.IsCancellationRequested)
        {
            socket.Dispose();
            return Interest.Closed;
        }

        guests.RemoveAll(static guest => guest.IsClosed || guest.HasDevice);
        if (isCalled)
        {
            isCalled = false;
            Accept();
        }

        // Out of sockets, accepting fails at once, and trying again at once would spin.
        return guests.Count > MostGuests || Clock.MillisecondsSince(failedAt) < SocketLoop.TickMilliseconds ? Interest.None : Interest.Read;
    }

    public void OnReadable() => isCalled = true;

    public void OnFault(Exception fault)
    {
        Trace.TraceError(fault.ToString());
        failedAt = Clock.Now;
    }

    private void Accept()
    {
        var guest = new ClientLink(SocketOptions.Prepare(socket.Accept()), loop, exports, stop);
        guests.Add(guest);
        loop.Add(guest);
        if (guests.Count > MostGuests)
        {
            guests.Find(static oldest => !oldest.IsBeingServed && !oldest.HasDevice)?.Evict();
        }
    }
}
