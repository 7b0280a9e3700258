using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Sockets;

namespace LpcUsb.Transports.UsbIp.Wire;

[Flags]
internal enum Interest
{
    None = 0,
    Read = 1,
    Write = 2,

    /// <summary>The member has closed its socket, and leaves the loop.</summary>
    Closed = 4,
}

/// <summary>
/// A non-blocking socket that a loop serves. Every call comes on the loop's thread, which alone may close the socket, and must
/// not wait.
/// </summary>
internal interface ILoopMember
{
    Socket Socket { get; }

    /// <summary>Called after every wake-up and at least each <see cref="SocketLoop.TickMilliseconds"/>; returns what to wait for.</summary>
    Interest Attend();

    /// <summary>Takes what has come, and leaves it for <see cref="Attend"/>, which follows. It must not throw.</summary>
    void OnReadable();

    /// <summary><see cref="Attend"/> threw. The member stays in the loop until it has closed.</summary>
    void OnFault(Exception fault);
}

/// <summary>
/// One thread for any number of sockets, which runs for as long as there are some. It is not the thread pool's,
/// because callers that block every thread of the pool on a transfer would leave none to complete it.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The thread disposes the bell as it ends.")]
internal sealed class SocketLoop(string name)
{
    public const int TickMilliseconds = 100;

    private readonly object gate = new();
    private readonly List<ILoopMember> joining = [];

    // Select cannot be interrupted, so it also watches a loopback socket that is connected to itself.
    private Socket? bell;
    private volatile Thread? thread;
    private int isWoken;

    public bool IsRunning => thread is not null;

    /// <exception cref="SocketException">The process is out of sockets.</exception>
    public void Add(ILoopMember member)
    {
        lock (gate)
        {
            if (bell is null)
            {
                var made = bell = MakeBell();
                thread = new Thread(() => Run(made)) { IsBackground = true, Name = name };
                thread.Start();
            }

            joining.Add(member);
        }

        Wake();
    }

    /// <summary>Has every member attended to soon. Any thread may call it, and a burst of calls costs one turn.</summary>
    public void Wake()
    {
        if (Interlocked.Exchange(ref isWoken, 1) == 0 && Thread.CurrentThread != thread)
        {
            lock (gate)
            {
                bell?.Send([0], 0, 1, SocketFlags.None, out _);
            }
        }
    }

    private static Socket MakeBell()
    {
        var bell = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        bell.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        bell.Connect(bell.LocalEndPoint);
        bell.Blocking = false;
        return bell;
    }

    // One member's fault must not stop the others, nor end the process.
    private static Interest Attend(ILoopMember member)
    {
        try
        {
            return member.Attend();
        }
        catch (Exception fault)
        {
            member.OnFault(fault);
            return Interest.None;
        }
    }

    private static void Select(List<Socket> reading, List<Socket> writing, int milliseconds)
    {
        try
        {
            Socket.Select(reading, writing.Count > 0 ? writing : null, null, milliseconds * 1000);
        }
        catch (SocketException fault)
        {
            // The sockets do not block, so trying them all is only slower.
            Trace.TraceError(fault.ToString());
            Thread.Sleep(1);
        }
    }

    private void Run(Socket ownBell)
    {
        var members = new Dictionary<Socket, ILoopMember>();
        List<Socket> reading = [], writing = [], closed = [];
        var ring = new byte[1];
        while (Admit(members))
        {
            reading.Add(ownBell);
            foreach (var member in members.Values)
            {
                Sort(member.Socket, Attend(member));
            }

            closed.ForEach(socket => members.Remove(socket));
            Select(reading, writing, members.Count == 0 || Volatile.Read(ref isWoken) == 1 ? 0 : TickMilliseconds);

            // A turn follows anyway, so nobody need ring.
            Volatile.Write(ref isWoken, 1);
            foreach (var socket in reading)
            {
                if (socket == ownBell)
                {
                    ownBell.Receive(ring, 0, ring.Length, SocketFlags.None, out _);
                }
                else
                {
                    members[socket].OnReadable();
                }
            }

            reading.Clear();
            writing.Clear();
            closed.Clear();
        }

        void Sort(Socket socket, Interest interest)
        {
            if ((interest & Interest.Read) != 0)
            {
                reading.Add(socket);
            }

            if ((interest & Interest.Write) != 0)
            {
                writing.Add(socket);
            }

            if (interest == Interest.Closed)
            {
                closed.Add(socket);
            }
        }
    }

    private bool Admit(Dictionary<Socket, ILoopMember> members)
    {
        Interlocked.Exchange(ref isWoken, 0);
        lock (gate)
        {
            foreach (var member in joining)
            {
                members.Add(member.Socket, member);
            }

            joining.Clear();
            if (members.Count == 0)
            {
                bell?.Dispose();
                bell = null;
                thread = null;
            }

            return members.Count > 0;
        }
    }
}
