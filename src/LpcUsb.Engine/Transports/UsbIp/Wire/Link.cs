using System.Diagnostics;
using System.Net.Sockets;
using System.Runtime.CompilerServices;

namespace LpcUsb.Transports.UsbIp.Wire;

/// <summary>Either end of a connection: sends without blocking, hands over whole messages, and ends without losing what was sent.</summary>
internal abstract class Link(Socket socket, SocketLoop loop) : ILoopMember
{
    /// <summary>How long a peer gets to close its side.</summary>
    protected const int LingerMilliseconds = 2000;

    private const int SmallestRead = 16 << 10;

    // Less than this, and no whole message, is no sign of life: a peer that trickles could otherwise keep a link for ever.
    private const int LeastProgress = 1024;

    private readonly ByteQueue received = new();
    private readonly ByteQueue unsent = new();

    // Why the peer will send no more; null while it may.
    private string? peerLeft;
    private bool isInputOver, isOutputOver, isBlocked;
    private bool lingers = true;
    private long hungUpAt;
    private int bytesSinceHeard, bytesSinceDrained;
    private volatile bool isClosed;

    public Socket Socket => socket;

    public bool IsClosed => isClosed;

    /// <summary>Guards what is being sent; a subclass may guard its own state with it too.</summary>
    protected object Gate { get; } = new();

    protected SocketLoop Loop => loop;

    protected int UnsentBytes => unsent.Count;

    /// <summary>When a message or a good part of one last came, as a reading of the clock.</summary>
    protected long HeardAt { get; private set; } = Clock.Now;

    /// <summary>When the peer last made room for a good part of the bytes that had to wait.</summary>
    protected long DrainedAt { get; private set; }

    /// <summary>While false, messages wait, and so does the peer. Wake the loop when it turns true.</summary>
    protected virtual bool IsListening => true;

    /// <summary>
    /// Queues a message, from any thread. Unless the caller will <see cref="Flush"/>, the loop sends it along with any others.
    /// </summary>
    [MethodImpl(HotPath.Optimize)]
    public void Send(in UrbHeader header, ArraySegment<byte> data = default, bool flushFollows = false)
    {
        lock (Gate)
        {
            if (hungUpAt != 0 || isOutputOver)
            {
                return;
            }

            unsent.Reserve(UrbHeader.Size + data.Count);
            header.Write(unsent.Bytes, unsent.End);
            unsent.Commit(UrbHeader.Size);
            unsent.Add(data.Array ?? [], data.Offset, data.Count);
        }

        if (!flushFollows)
        {
            loop.Wake();
        }
    }

    [MethodImpl(HotPath.Optimize)]
    public Interest Attend()
    {
        TakeMessages();
        OnTurn();
        lock (Gate)
        {
            Transmit();
            if (hungUpAt != 0 && Finish())
            {
                return Interest.Closed;
            }

            var wantsBytes = peerLeft is null && (isInputOver || IsListening);
            return (wantsBytes ? Interest.Read : Interest.None) | (isBlocked ? Interest.Write : Interest.None);
        }
    }

    [MethodImpl(HotPath.Optimize)]
    public void OnReadable()
    {
        received.Reserve(SmallestRead);
        var count = socket.Receive(received.Bytes, received.End, received.Bytes.Length - received.End, SocketFlags.None, out var error);
        if (count > 0)
        {
            received.Commit(count);
            bytesSinceHeard += count;
            if (bytesSinceHeard >= LeastProgress)
            {
                NoteHeard();
            }
        }
        else if (error != SocketError.WouldBlock)
        {
            peerLeft = error == SocketError.Success ? "it was closed at the other end" : SocketOptions.Describe(error);
        }
    }

    public void OnFault(Exception fault)
    {
        if (fault is not InvalidDataException)
        {
            Trace.TraceError(fault.ToString());
        }

        EndInput(fault is InvalidDataException ? $"the other end broke the protocol: {fault.Message}" : fault.Message.TrimEnd('.'));
        loop.Wake();
    }

    /// <summary>
    /// On the loop's thread. Returns the size of the first message, or 0 to be offered it again.
    /// Its lengths must be checked before it is waited for.
    /// </summary>
    /// <exception cref="InvalidDataException">Ends the input.</exception>
    protected abstract int Take(byte[] bytes, int at, int count);

    /// <summary>On the loop's thread, at every turn.</summary>
    protected abstract void OnTurn();

    /// <summary>On the loop's thread, once, after the last message. The link stays open until <see cref="HangUp"/>.</summary>
    protected abstract void OnInputOver(string reason);

    /// <summary>On the loop's thread. Whatever else comes is discarded.</summary>
    protected void EndInput(string reason)
    {
        if (!isInputOver)
        {
            isInputOver = true;
            OnInputOver(reason);
        }
    }

    protected void Send(byte[] message)
    {
        lock (Gate)
        {
            unsent.Add(message, 0, message.Length);
        }

        loop.Wake();
    }

    /// <summary>Sends on this thread what the socket takes at once.</summary>
    protected void Flush()
    {
        lock (Gate)
        {
            Transmit();
            if (isBlocked)
            {
                loop.Wake();
            }
        }
    }

    /// <summary>
    /// Sends what is queued, and closes once the peer has: closing with its bytes unread would reset the connection and drop ours.
    /// </summary>
    protected void HangUp()
    {
        lock (Gate)
        {
            hungUpAt = hungUpAt == 0 ? Clock.Now : hungUpAt;
        }

        loop.Wake();
    }

    /// <summary>On the loop's thread: has a hang-up close without waiting for the peer.</summary>
    protected void SkipLinger()
    {
        lingers = false;
        loop.Wake();
    }

    [MethodImpl(HotPath.Optimize)]
    private void TakeMessages()
    {
        while (!isInputOver && IsListening)
        {
            if (received.Count == 0 || Take(received.Bytes, received.Start, received.Count) is not (> 0 and var size))
            {
                if (peerLeft is not null && IsListening)
                {
                    EndInput(peerLeft);
                }

                break;
            }

            received.Remove(size);
            if (bytesSinceHeard > 0)
            {
                NoteHeard();
            }
        }

        if (isInputOver)
        {
            received.Remove(received.Count);
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private void Transmit()
    {
        if (unsent.Count > 0 && !isOutputOver)
        {
            // A failure ends only the output: what the peer sent before it left is still to be read.
            var count = socket.Send(unsent.Bytes, unsent.Start, unsent.Count, SocketFlags.None, out var error);
            isOutputOver = error is not (SocketError.Success or SocketError.WouldBlock);
            bytesSinceDrained += isBlocked ? Math.Max(count, 0) : 0;
            if (bytesSinceDrained >= LeastProgress)
            {
                bytesSinceDrained = 0;
                DrainedAt = Clock.Now;
            }

            unsent.Remove(Math.Max(count, 0));
        }

        unsent.Remove(isOutputOver ? unsent.Count : 0);
        isBlocked = unsent.Count > 0;
    }

    private void NoteHeard()
    {
        bytesSinceHeard = 0;
        HeardAt = Clock.Now;
    }

    private bool Finish()
    {
        if (!isBlocked && !isOutputOver)
        {
            isOutputOver = true;
            SocketOptions.EndOutput(socket);
        }

        var areBothDone = peerLeft is not null && isOutputOver;
        if (!lingers || areBothDone || Clock.MillisecondsSince(Math.Max(hungUpAt, DrainedAt)) > LingerMilliseconds)
        {
            isOutputOver = isClosed = true;
            socket.Dispose();
        }

        return isClosed;
    }
}
