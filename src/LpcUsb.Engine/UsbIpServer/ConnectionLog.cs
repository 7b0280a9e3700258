using System.Net;
using LpcUsb.Text;

namespace LpcUsb.Sharing;

/// <summary>A server's record of who connected. Any thread may call it.</summary>
internal sealed class ConnectionLog
{
    /// <summary>How many ended connections are kept of each outcome, so that a flood of one cannot push out another.</summary>
    public const int MostImports = 4096, MostOthers = 256;

    private readonly object gate = new();

    // Never cut: the server's limits on pending clients and devices bound it.
    private readonly HashSet<ClientConnection> open = [];
    private readonly Dictionary<ClientOutcome, Queue<ClientConnection>> ended = [];
    private long count;

    /// <summary><see cref="End"/> must follow.</summary>
    public ClientConnection Begin(IPEndPoint client)
    {
        lock (gate)
        {
            var connection = new ClientConnection(client, ++count);
            open.Add(connection);
            return connection;
        }
    }

    public void NoteRefusal(IPEndPoint client)
    {
        lock (gate)
        {
            var connection = Begin(client);
            connection.Outcome = ClientOutcome.Refused;
            End(connection, "its address is not allowed");
        }
    }

    public void NoteRequest(ClientConnection connection, ClientRequest request, string? busId = null, string? deviceId = null)
    {
        lock (gate)
        {
            connection.Request = request;
            connection.BusId = busId is null ? null : SafeText.ForTerminal(busId);
            connection.DeviceId = deviceId;
        }
    }

    public void NoteOutcome(ClientConnection connection, ClientOutcome outcome)
    {
        lock (gate)
        {
            connection.Outcome = outcome;
        }
    }

    public void End(ClientConnection connection, string reason)
    {
        lock (gate)
        {
            open.Remove(connection);
            connection.EndTimestamp = DateTime.Now;
            connection.EndReason = SafeText.ForTerminal(reason);
            if (!ended.TryGetValue(connection.Outcome, out var alike))
            {
                alike = new();
                ended.Add(connection.Outcome, alike);
            }

            alike.Enqueue(connection);
            if (alike.Count > (connection.Outcome == ClientOutcome.Imported ? MostImports : MostOthers))
            {
                alike.Dequeue();
            }
        }
    }

    /// <summary>Copies, oldest first.</summary>
    public ClientConnection[] Read()
    {
        lock (gate)
        {
            var all = ended.Values.SelectMany(alike => alike).Concat(open);
            return [.. all.OrderBy(connection => connection.Number).Select(connection => connection.Copy())];
        }
    }
}
