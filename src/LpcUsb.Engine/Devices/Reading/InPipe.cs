using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>An IN endpoint. It serves either one reader or the queue of users' URBs at a time, in turn, from the same kept data.</summary>
internal sealed class InPipe : Pipe
{
    private readonly ReadQueue requests;
    private readonly List<Turn> waiting = [];
    private Turn? holder;

    public InPipe(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor descriptor)
        : base(session, setting, descriptor) => (requests, Buffer) = (new ReadQueue(this), new ReadBuffer(PacketSize));

    /// <summary>Under the gate. A reset replaces it, and leaves the old one to whoever is still reading it.</summary>
    public ReadBuffer Buffer { get; private set; }

    /// <summary>Under the gate: the pump of the reader whose turn it is.</summary>
    public ReadPump? Pump { get; set; }

    /// <summary>For the reader whose turn it is: whether the last read was full without a short packet to end it.</summary>
    public bool AwaitsTerminator { get; set; }

    /// <summary>When a reader that had taken something last left.</summary>
    public long LastReadAt { get; set; }

    /// <summary>It holds the start of a character whose rest has not been read yet.</summary>
    public PipeText? Text { get; set; }

    public SurplusProbe Surplus => field ??= new(this);

    public bool HasReader => holder is not null;

    /// <summary>Whether a reader or a user's URB waits for the turn. The holder is woken when that becomes true.</summary>
    public bool IsWanted
    {
        get
        {
            lock (Gate)
            {
                return waiting.Count > 0 || !requests.IsEmpty;
            }
        }
    }

    public long KeptBytes
    {
        get
        {
            lock (Gate)
            {
                return Buffer.CountBytes() + (Session.Driver?.BacklogOf(Address) ?? 0);
            }
        }
    }

    protected override bool IsIdle => requests.IsEmpty && Pump is null or { IsOver: true };

    /// <summary>
    /// Without a length a read is one packet. On an interrupt pipe a packet is a report, and a short read does not join two.
    /// </summary>
    [MethodImpl(HotPath.Optimize)]
    public ReadShape ShapeFor(int? length, Framing? framing = null)
    {
        PipePolicy.CheckTransferLength(length ?? 0);
        if (IsIsochronous)
        {
            CheckPacketRead(length, framing);
            length = null;
        }
        else if (IntervalSize > PacketSize && framing is not { HasDelimiter: true })
        {
            // There a report is all the packets of one poll.
            length ??= IntervalSize;
        }

        var wanted = length ?? (framing is { HasDelimiter: true } ? Framing.DefaultLineLength : PacketSize);
        if (wanted <= 0)
        {
            throw new UsbException(UsbError.InvalidData,
                $"A read cannot have a length of {wanted}. Give 1 or more; a zero-length packet shows as an empty transfer.");
        }

        if (framing?.HeaderLength >= PacketSize)
        {
            throw new UsbException(UsbError.InvalidData,
                $"A header of {framing.HeaderLength} bytes leaves nothing of a packet of {PacketSize}. Give a smaller -HeaderLength.");
        }

        var frame = framing is null
            ? null
            : new PipeFrame(framing, PacketSize, framing.ZerosAreFilling && Interface.Class == UsbClass.Hid);
        var staysInPacket = length is null || (wanted <= PacketSize && IsInterrupt);
        return framing is { HasDelimiter: true } ? new(wanted + framing.Delimiter.Length, 0, frame)
            : new(wanted, staysInPacket ? PacketSize : 0, frame);
    }

    /// <summary>Whether a read with this status is a bad packet, after which the stream goes on.</summary>
    public bool Forgives(UsbdStatus status) => IsIsochronous && status.IsPacketFault();

    /// <summary>The URB that brings <paramref name="bytes"/> more: whole packets, because a packet that does not fit is lost.</summary>
    public int RoundUp(int bytes) => (bytes + PacketSize - 1) / PacketSize * PacketSize;

    public override void Submit(UrbRequest request)
    {
        var packets = this.PacketCountFor(request);
        requests.Add(request, ShapeFor(request.RequestedLength), packets);
        holder?.Waiter.Wake();
    }

    /// <summary>Waits until the pipe is this thread's to read; <see cref="EndTurn"/> must follow.</summary>
    /// <exception cref="UsbException">Busy.</exception>
    [MethodImpl(HotPath.Optimize)]
    public void BeginTurn(int timeoutMilliseconds, CancellationToken cancellation)
    {
        var turn = new Turn(Waiter.Current);
        lock (Gate)
        {
            if (holder?.Waiter == turn.Waiter && Pump is not { IsAbandoned: true })
            {
                throw Busy("an earlier command of this pipeline is still reading it. Use what that command gives, or let it finish first");
            }

            waiting.Add(turn);
            holder?.Waiter.Wake();
            OfferTurn();
        }

        var granted = turn.IsGranted;
        try
        {
            granted = granted || turn.Waiter.Until(() => turn.IsGranted, timeoutMilliseconds, cancellation);
        }
        finally
        {
            if (!granted)
            {
                Withdraw(turn);
            }
        }

        if (!granted)
        {
            throw Busy(HasReader ? "another thread is reading it. Stop that read, or raise -TimeoutMilliseconds"
                : "submitted URBs are pending on it. Collect them with Wait-LpcUrb, or end them with Stop-LpcUrb or Reset-LpcPipe");
        }
    }

    /// <summary>With nothing pending: adds completed URBs to the kept data.</summary>
    public void Keep(IEnumerable<Urb> completed)
    {
        lock (Gate)
        {
            foreach (var urb in completed)
            {
                Buffer.Append(urb, urb.Status);
            }
        }
    }

    /// <summary>Under the gate, once the reader has nothing pending.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void EndTurn()
    {
        (holder, Pump) = (null, null);
        requests.Advance();
        OfferTurn();
    }

    /// <summary>Under the gate.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void OfferTurn()
    {
        if (holder is null && waiting.Count > 0 && requests.IsEmpty)
        {
            holder = waiting[0];
            waiting.RemoveAt(0);
            holder.IsGranted = true;
            holder.Waiter.Wake();
        }
    }

    protected override void CancelAll()
    {
        Pump?.Stop(RefusalStatus);
        requests.CancelAll();
    }

    protected override void DropKeptData() => (Buffer, AwaitsTerminator, Text) = (new ReadBuffer(PacketSize), false, null);

    private void CheckPacketRead(int? length, Framing? framing)
    {
        this.CheckRoom(length);
        if (framing is { HasDelimiter: true })
        {
            this.RefuseIsochronous("a line could lack a packet and not show it. Leave -Until out, and read it packet by packet");
        }
    }

    private void Withdraw(Turn turn)
    {
        lock (Gate)
        {
            if (!waiting.Remove(turn))
            {
                EndTurn();
            }
        }
    }

    private UsbException Busy(string reason) => new(UsbError.Busy, $"{Name} is busy: {reason}.");

    private sealed class Turn(Waiter waiter)
    {
        public volatile bool IsGranted;

        public Waiter Waiter => waiter;
    }
}
