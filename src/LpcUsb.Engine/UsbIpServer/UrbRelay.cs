using System.Runtime.CompilerServices;
using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Urbs;

namespace LpcUsb.Sharing;

/// <summary>
/// The URBs that a client has on a device, and the replies to them.
/// Commands come one at a time; completions on the device's own thread.
/// </summary>
internal sealed class UrbRelay
{
    /// <summary>What one client may have pending.</summary>
    public const int MostUrbs = 131_072, MostBytes = 64 << 20;

    // Replies are queued under it, so that an unlink's cannot overtake the result that made it too late.
    private readonly object gate = new();
    private readonly Dictionary<int, Request> pending = [];
    private readonly Link link;
    private readonly DeviceLease lease;
    private readonly Action<Urb> onCompleted;
    private int pendingBytes;
    private long started;

    public UrbRelay(Link link, DeviceLease lease)
    {
        this.link = link;
        this.lease = lease;
        onCompleted = OnCompleted;
    }

    /// <summary>False if the command is past the limits, and has been answered so.</summary>
    /// <exception cref="InvalidDataException">Its number is in use.</exception>
    [MethodImpl(HotPath.Inline)]
    public bool Admit(in UrbHeader command, byte[] table)
    {
        lock (gate)
        {
            if (pending.ContainsKey(command.Sequence))
            {
                throw new InvalidDataException("it used a sequence number twice");
            }

            if (pending.Count < MostUrbs && pendingBytes + command.Length + table.Length <= MostBytes)
            {
                return true;
            }
        }

        Answer(command, UsbdStatus.InsufficientResources, table);
        return false;
    }

    /// <summary>The reply waits for <paramref name="terminator"/> too, a zero-length packet that follows the data.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void Start(in UrbHeader command, Urb urb, Urb? terminator = null, byte[]? table = null)
    {
        var request = new Request(command, urb, terminator, ++started) { Table = table };
        lock (gate)
        {
            pending.Add(command.Sequence, request);
            pendingBytes += request.Size;
        }

        Submit(urb, request);
        if (terminator is not null)
        {
            Submit(terminator, request);
        }
    }

    /// <summary>Replies to a command that moved no data.</summary>
    public void Answer(in UrbHeader command, UsbdStatus status, byte[]? table = null)
    {
        if (table is { Length: > 0 })
        {
            SendPackets(command, status, null, table);
        }
        else
        {
            link.Send(ResultOf(command, Errno.From(status), 0));
        }
    }

    public void Unlink(int sequence, int victim)
    {
        Request? request;
        lock (gate)
        {
            if (!pending.TryGetValue(victim, out request) || request.UnlinkSequence is not null)
            {
                link.Send(new UrbHeader(UrbCommand.UnlinkReply, sequence));
                return;
            }

            request.UnlinkSequence = sequence;
        }

        Cancel(request);
    }

    /// <summary>Cancels the URBs that match, newest first, and waits for them.</summary>
    public void CancelPending(Func<Urb, bool> matches)
    {
        List<Request> recalled;
        lock (gate)
        {
            recalled = [.. pending.Values.Where(request => matches(request.Urb)).OrderByDescending(request => request.Order)];
        }

        recalled.ForEach(Cancel);
        SpinWait.SpinUntil(() => recalled.TrueForAll(request => request.IsAnswered), CallContext.DrainMilliseconds);
    }

    // Clients differ on whether "not isochronous" is 0 or -1, so each gets its own back.
    private static UrbHeader ResultOf(in UrbHeader command, int errno, int length) =>
        new(UrbCommand.SubmitReply, command.Sequence) { Argument = errno, Length = length, PacketCount = Math.Min(command.PacketCount, 0) };

    // The client expects its packet descriptors back, also with a refusal.
    private void SendPackets(in UrbHeader command, UsbdStatus status, Urb? urb, byte[] table)
    {
        var body = PacketTable.ToReply(urb, table, out var errors);
        var result = ResultOf(command, Errno.From(status), urb?.ActualLength ?? 0);
        link.Send(result with { PacketCount = command.PacketCount, Interval = errors }, new(body));
    }

    [MethodImpl(HotPath.Inline)]
    private void Submit(Urb urb, Request request)
    {
        urb.Context = request;
        urb.Completed = onCompleted;
        lease.Session.Stack.Submit(urb);
    }

    // A transport may already have been freed, unless the remove lock can be had; whoever is removing the device cancels everything.
    private void Cancel(Request request)
    {
        var stack = lease.Session.Stack;
        if (!stack.RemoveLock.TryAcquire())
        {
            return;
        }

        if (request.Terminator is { } terminator)
        {
            stack.Cancel(terminator);
        }

        stack.Cancel(request.Urb);
        stack.RemoveLock.Release();
    }

    [MethodImpl(HotPath.Optimize)]
    private void OnCompleted(Urb urb)
    {
        var request = (Request)urb.Context!;
        lock (gate)
        {
            if (--request.PendingUrbs == 0)
            {
                pending.Remove(request.Command.Sequence);
                pendingBytes -= request.Size;
                Reply(request);
                request.IsAnswered = true;
            }
        }
    }

    [MethodImpl(HotPath.Inline)]
    private void Reply(Request request)
    {
        var command = request.Command;
        var urb = request.Urb;
        var status = urb.Status == UsbdStatus.Success ? request.Terminator?.Status ?? UsbdStatus.Success : urb.Status;
        var isUntouched = status == UsbdStatus.Cancelled && urb.ActualLength == 0;
        if (isUntouched && request.UnlinkSequence is { } unlink)
        {
            link.Send(new UrbHeader(UrbCommand.UnlinkReply, unlink) { Argument = Errno.From(status) });
            return;
        }

        // To a client that is being sent away the device is unplugged, and the end of the connection says so.
        if (status == UsbdStatus.Cancelled && !lease.IsAlive)
        {
            if (isUntouched)
            {
                return;
            }

            status = UsbdStatus.DeviceGone;
        }

        // An unlink's reply cannot carry data. So a URB that moved any gets its result, and the unlink counts as too late.
        if (request.Table is { } table)
        {
            SendPackets(command, status, urb, table);
        }
        else
        {
            var isShort = status == UsbdStatus.Success && command.IsIn && urb.ActualLength < urb.Length
                && (command.Argument & UrbHeader.ShortIsError) != 0;
            var result = ResultOf(command, isShort ? Errno.ShortRead : Errno.From(status), urb.ActualLength);
            link.Send(result, command.IsIn ? new(urb.Buffer, 0, urb.ActualLength) : default);
        }

        if (request.UnlinkSequence is { } late)
        {
            link.Send(new UrbHeader(UrbCommand.UnlinkReply, late));
        }
    }

    private sealed class Request(UrbHeader command, Urb urb, Urb? terminator, long order)
    {
        public volatile bool IsAnswered;

        public UrbHeader Command => command;

        public Urb Urb => urb;

        public Urb? Terminator => terminator;

        /// <summary>The client's packet descriptors, if it is isochronous.</summary>
        public byte[]? Table { get; init; }

        public long Order => order;

        public int Size => command.Length + (Table?.Length ?? 0);

        public int PendingUrbs { get; set; } = terminator is null ? 1 : 2;

        public int? UnlinkSequence { get; set; }
    }
}
