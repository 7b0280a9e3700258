using System.Diagnostics;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp;

/// <summary>
/// The client's end of an imported device: any number of URBs in flight, each completed once, on the thread that all servers share.
/// </summary>
internal sealed class UrbLink(Socket socket, DeviceEntry device, DeviceRecord record, Action onLost)
    : Link(socket, SharedLoop), IUsbIpTarget
{
    // Together they stay below CallContext.DrainMilliseconds, so a cancel on a dead link is answered in time.
    public const int ProbeMilliseconds = 2000, AnswerMilliseconds = 5000;

    // How long a URB whose unlink came too late waits for its result, before it counts as cancelled.
    private const int DoubtMilliseconds = 250;

    private static readonly SocketLoop SharedLoop = new("LpcUsb USB/IP client");

    private readonly UrbLedger ledger = new();
    private readonly Queue<(UsbIpUrb Urb, long Since)> doubted = [];
    private readonly Queue<Action> posted = [];
    private readonly int deviceId = record.DeviceId;

    // Linux queues its reply to an unlink of nothing, and sends it only with the next result. Any other probe would reach the device.
    private readonly bool answersProbes = record.IsFromLpcUsb;
    private long askedAt, probedAt;
    private UsbException? loss;

    private bool IsOwedAnAnswer => ledger.HasUnlinks || probedAt > HeardAt;

    // An owner's fault must not cost the other URBs their completion.
    [MethodImpl(HotPath.Inline)]
    public static void Complete(Urb urb, UsbdStatus status, int length, UsbException? failure)
    {
        try
        {
            urb.Failure = failure;
            urb.Complete(status, length);
        }
        catch (Exception fault)
        {
            Trace.TraceError(fault.ToString());
        }
    }

    public void Start() => Loop.Add(this);

    [MethodImpl(HotPath.Optimize)]
    public void Submit(Urb urb)
    {
        lock (Gate)
        {
            if (loss is null)
            {
                ArraySegment<byte> body = urb.Packets is not null ? new(PacketTable.ToSubmit(urb))
                    : urb.IsIn ? default
                    : new(urb.Buffer, urb.Offset, urb.Length);
                Send(HeaderFor(urb, ledger.Add(urb).Sequence), body, urb.PollFollows);
                return;
            }
        }

        urb.Failure = loss;
        urb.Complete(UsbdStatus.DeviceGone);
    }

    public void Cancel(Urb urb)
    {
        lock (Gate)
        {
            if (urb.TransportState is UsbIpUrb { UnlinkSequence: null } remote && ledger.IsPending(remote))
            {
                askedAt = IsOwedAnAnswer ? askedAt : Clock.Now;
                SendUnlink(ledger.AddUnlink(remote), remote.Sequence);
            }
        }
    }

    /// <summary>Newest first, so that the device cannot fill a later URB and leave a gap.</summary>
    public void CancelWhere(Func<Urb, bool> matches)
    {
        lock (Gate)
        {
            foreach (var urb in ledger.OldestFirst().Select(remote => remote.Urb).Where(matches).Reverse())
            {
                Cancel(urb);
            }
        }
    }

    public void Poll() => Flush();

    /// <summary>Runs work on the link's thread, in the order posted and with no lock held. False once the link refuses URBs.</summary>
    public bool TryPost(Action work)
    {
        lock (Gate)
        {
            if (loss is not null)
            {
                return false;
            }

            posted.Enqueue(work);
        }

        Loop.Wake();
        return true;
    }

    /// <summary>Returns when the server has let go too, so that the next client finds the device free.</summary>
    public void Close()
    {
        HangUp();
        SpinWait.SpinUntil(() => IsClosed, LingerMilliseconds);
    }

    [MethodImpl(HotPath.Optimize)]
    protected override int Take(byte[] bytes, int at, int count)
    {
        if (count < UrbHeader.Size)
        {
            return 0;
        }

        var reply = UrbHeader.Read(bytes, at);
        return reply.Command switch
        {
            UrbCommand.SubmitReply => TakeResult(reply, bytes, at + UrbHeader.Size, count - UrbHeader.Size),
            UrbCommand.UnlinkReply => TakeUnlinkReply(reply),
            _ => throw new InvalidDataException($"it sent the command 0x{(int)reply.Command:X}"),
        };
    }

    protected override void OnTurn()
    {
        RunPosted();
        while (doubted.Count > 0 && Clock.MillisecondsSince(doubted.Peek().Since) > DoubtMilliseconds && Socket.Available == 0)
        {
            CompleteUnlinked(doubted.Dequeue().Urb);
        }

        if (!KeepAlive())
        {
            EndInput($"the server did not answer for {AnswerMilliseconds / 1000} seconds");
        }
    }

    protected override void OnInputOver(string reason)
    {
        var failure = UsbIpFailures.Lost(device, reason);
        onLost();
        HangUp();
        doubted.Clear();

        // Refusing begins only once nothing is left, so that a late URB cannot complete before an earlier one.
        while (loss is null)
        {
            RunPosted();
            TakeAll(failure).ForEach(remote => Complete(remote.Urb, UsbdStatus.DeviceGone, 0, failure));
        }
    }

    private void RunPosted()
    {
        while (TakePosted() is { } work)
        {
            work();
        }
    }

    private Action? TakePosted()
    {
        lock (Gate)
        {
            return posted.Count > 0 ? posted.Dequeue() : null;
        }
    }

    private List<UsbIpUrb> TakeAll(UsbException failure)
    {
        lock (Gate)
        {
            var left = ledger.OldestFirst();
            left.ForEach(ledger.Remove);
            loss = left.Count == 0 && posted.Count == 0 ? failure : null;
            return left;
        }
    }

    [MethodImpl(HotPath.Inline)]
    private UrbHeader HeaderFor(Urb urb, int sequence)
    {
        // Resetting a pipe names that pipe, but is an OUT request on endpoint 0 like the other operations.
        var isControl = urb.TransferType == TransferType.Control;
        var isIn = isControl ? urb.Setup.IsIn && urb.Length > 0 : urb.IsIn;
        return new UrbHeader(UrbCommand.Submit, sequence)
        {
            DeviceId = deviceId,
            Direction = isIn ? 1 : 0,
            EndpointNumber = isControl ? 0 : urb.Endpoint & 0x0F,
            Argument = (isIn ? UrbHeader.InFlag : 0) | (urb.Packets is null ? 0 : UrbHeader.AsSoonAsPossible),
            Length = urb.Length,
            PacketCount = urb.Packets?.Length ?? 0,
            Interval = urb.TransferType is TransferType.Interrupt or TransferType.Isochronous ? IntervalOf(urb.Descriptor) : 0,
            Setup = urb.Setup,
        };
    }

    // Never 0: Linux would drop the connection, and usbipd-win would take the transfer for a bulk one.
    private int IntervalOf(EndpointDescriptor? endpoint) =>
        endpoint is null ? 1 : (int)(BusTiming.PeriodMilliseconds(endpoint, device.Speed) * (device.Speed >= UsbSpeed.High ? 8 : 1));

    private void SendUnlink(int sequence, int victim) =>
        Send(new UrbHeader(UrbCommand.Unlink, sequence) { DeviceId = deviceId, Argument = victim });

    // TCP's own keep-alive tests only the first hop of a tunnel. False once the server has left a cancel or a probe unanswered too long.
    private bool KeepAlive()
    {
        lock (Gate)
        {
            if (answersProbes && !IsOwedAnAnswer && Clock.MillisecondsSince(HeardAt) > ProbeMilliseconds)
            {
                // A probe is an unlink of a number that no URB has.
                askedAt = probedAt = Clock.Now;
                SendUnlink(victim: ledger.NextSequence(), sequence: ledger.NextSequence());
            }

            return !IsOwedAnAnswer || Clock.MillisecondsSince(Math.Max(askedAt, Math.Max(HeardAt, DrainedAt))) < AnswerMilliseconds;
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private int TakeResult(in UrbHeader reply, byte[] bytes, int at, int count)
    {
        int size;
        UsbIpUrb? remote;
        lock (Gate)
        {
            if (count < (size = ledger.CheckResult(reply)))
            {
                return 0;
            }

            if ((remote = ledger.Find(reply.Sequence)) is null)
            {
                return UrbHeader.Size + size;
            }

            // While it is still in the ledger, from which the end of a broken link completes it.
            if (remote.Urb.Packets is not null)
            {
                PacketTable.TakeReply(remote.Urb, reply, bytes, at);
            }

            ledger.Remove(remote);
        }

        var urb = remote.Urb;
        var status = Errno.ToStatus(reply.Argument);
        var length = reply.Length;
        if (urb.Packets is null)
        {
            Buffer.BlockCopy(bytes, at, urb.Buffer, urb.Offset, size);
        }
        else
        {
            (status, length) = urb.ConcludePackets(status);
        }

        if (status == UsbdStatus.DeviceGone)
        {
            onLost();
        }
        else if (status == UsbdStatus.Stall && urb.Function == UrbFunction.ResetDevice)
        {
            // Older Linux and usbipd-win pass the hub's request on to the device.
            // Both reset a device that is let go of, and this status has it closed.
            status = UsbdStatus.DeviceGone;
        }

        Complete(urb, status, length, status == UsbdStatus.Success ? null : UsbIpFailures.ForReply(device, status, reply.Argument));
        return UrbHeader.Size + size;
    }

    // Status 0 means "too late". The result may be right behind; but if the URB ended just as Linux unlinked it, none will ever come.
    private int TakeUnlinkReply(in UrbHeader reply)
    {
        UsbIpUrb? remote;
        lock (Gate)
        {
            remote = ledger.TakeVictim(reply.Sequence);
        }

        if (remote is not null && reply.Argument == 0)
        {
            doubted.Enqueue((remote, Clock.Now));
        }
        else if (remote is not null)
        {
            CompleteUnlinked(remote);
        }

        return UrbHeader.Size;
    }

    private void CompleteUnlinked(UsbIpUrb remote)
    {
        lock (Gate)
        {
            if (!ledger.IsPending(remote))
            {
                return;
            }

            ledger.RemoveUnlinked(remote);
        }

        Complete(remote.Urb, UsbdStatus.Cancelled, 0, null);
    }
}
