using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace LpcUsb.Tests.UsbIp;

/// <summary>
/// A link between two loopback ports that can be slow, break after any byte, or fall silent.
/// The remote benchmark compiles this file too.
/// </summary>
public sealed class Relay : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentDictionary<Socket, bool> sockets = new();
    private readonly long[] passed = new long[2];
    private readonly long[] limits = [long.MaxValue, long.MaxValue];
    private readonly int serverPort;
    private volatile bool resets;

    public Relay(int serverPort)
    {
        this.serverPort = serverPort;
        listener.Start();
        Port = ((IPEndPoint)listener.LocalEndpoint).Port;
        Run(Accept);
    }

    public int Port { get; }

    /// <summary>Added in each direction.</summary>
    public double DelayMilliseconds { get; set; }

    /// <summary>Swallows everything, as a pulled cable does.</summary>
    public bool IsSilent { get; set; }

    public long Passed(bool toServer) => Interlocked.Read(ref passed[toServer ? 0 : 1]);

    /// <summary>Breaks, once, the connection that would carry more than this many further bytes in one direction.</summary>
    public void CutAfter(long bytes, bool toServer, bool byReset)
    {
        resets = byReset;
        Interlocked.Exchange(ref limits[toServer ? 0 : 1], Passed(toServer) + bytes);
    }

    /// <summary>Calls off a cut that has not happened, and returns whether it had.</summary>
    public bool Mend()
    {
        var up = Interlocked.Exchange(ref limits[0], long.MaxValue);
        var down = Interlocked.Exchange(ref limits[1], long.MaxValue);
        return up == long.MaxValue && down == long.MaxValue;
    }

    public void Dispose()
    {
        listener.Dispose();
        foreach (var socket in sockets.Keys)
        {
            socket.Dispose();
        }
    }

    private static void Run(Action work) => new Thread(() => Quietly(work)) { IsBackground = true }.Start();

    private static void Quietly(Action work)
    {
        try
        {
            work();
        }
        catch (Exception ended) when (ended is SocketException or ObjectDisposedException or InvalidOperationException)
        {
        }
    }

    private void Accept()
    {
        while (true)
        {
            var client = listener.AcceptSocket();
            var server = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            sockets[client] = sockets[server] = client.NoDelay = true;
            server.Connect(IPAddress.Loopback, serverPort);
            var open = 2;
            Carry(client, server, 0, Finish);
            Carry(server, client, 1, Finish);

            void Finish()
            {
                if (Interlocked.Decrement(ref open) == 0)
                {
                    Array.ForEach([client, server], socket => (sockets.TryRemove(socket, out _) ? socket : null)?.Dispose());
                }
            }
        }
    }

    private void Carry(Socket from, Socket to, int direction, Action finish)
    {
        var line = new BlockingCollection<(long SentAt, byte[] Bytes)>();
        Run(() =>
        {
            var buffer = new byte[1 << 16];
            Quietly(() =>
            {
                while (from.Receive(buffer) is > 0 and var count)
                {
                    line.Add((Stopwatch.GetTimestamp(), buffer[..count]));
                }
            });
            line.CompleteAdding();
        });
        Run(() =>
        {
            Quietly(() => Deliver(line.GetConsumingEnumerable().Where(_ => !IsSilent), from, to, direction));
            Quietly(() => to.Shutdown(SocketShutdown.Send));
            finish();
        });
    }

    private void Deliver(IEnumerable<(long SentAt, byte[] Bytes)> line, Socket from, Socket to, int direction)
    {
        foreach (var (sentAt, bytes) in line)
        {
            while (Stopwatch.GetElapsedTime(sentAt).TotalMilliseconds < DelayMilliseconds)
            {
                Thread.Sleep(1);
            }

            var count = (int)Math.Min(bytes.Length, Interlocked.Read(ref limits[direction]) - Passed(direction == 0));
            Interlocked.Add(ref passed[direction], count);
            to.Send(bytes, count, SocketFlags.None);
            if (count < bytes.Length)
            {
                Mend();
                Array.ForEach([from, to], socket => Quietly(resets ? () => socket.Close(0) : () => socket.Shutdown(SocketShutdown.Both)));
                return;
            }
        }
    }
}
