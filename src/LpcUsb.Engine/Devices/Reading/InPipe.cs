using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Replies;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>
/// An IN endpoint. Its <see cref="Pump"/> moves data from the bus into its <see cref="Buffer"/>, for one consumer at a time: the
/// run of the reader whose turn it is, or else the queue of users' URBs.
/// </summary>
internal class InPipe : Pipe
{
    private readonly RequestQueue requests;

    // Under the gate: what exchanges have passed over. It is older than all in the buffer.
    private ReadBuffer? setAside;

    public InPipe(DeviceSession session, InterfaceDescriptor setting, EndpointDescriptor descriptor, int packetSize)
        : base(session, setting, descriptor, packetSize)
    {
        requests = new RequestQueue(this);
        Pump = new ReadPump(this, requests);
        Buffer = new ReadBuffer(packetSize);
    }

    public ReadPump Pump { get; }

    /// <summary>Under the gate. A reset replaces it, and leaves the old one to whoever is still reading it.</summary>
    public ReadBuffer Buffer { get; private set; }

    /// <summary>For whoever has the turn: whether the last read was full without a short packet to end it.</summary>
    public bool AwaitsTerminator { get; set; }

    /// <summary>When a reader that had taken something last left.</summary>
    public long LastReadAt { get; set; }

    /// <summary>It holds the start of a character whose rest has not been read yet.</summary>
    public PipeText? Text { get; set; }

    /// <summary>For whoever has the turn.</summary>
    public ReplyPolicy ReplyPolicy => field ??= new(this);

    /// <summary>For whoever has the turn: what a class has taken from the pipe, and not yet given out. A reset drops it.</summary>
    public IKeptByClass? KeptByClass { get; set; }

    public bool HasReader => Turns.Holder is not null || Pump.HasRun;

    /// <summary>Whether a reader or a user's URB waits for the turn. The holder is woken when that becomes true.</summary>
    public bool IsWanted
    {
        get
        {
            lock (Gate)
            {
                return Turns.HasWaiters || !requests.IsEmpty;
            }
        }
    }

    public long KeptBytes
    {
        get
        {
            lock (Gate)
            {
                var elsewhere = (setAside?.CountBytes() ?? 0) + (KeptByClass?.Bytes ?? 0) + Session.Connection.BacklogOf(Address);
                return Buffer.CountBytes() + elsewhere;
            }
        }
    }

    public override bool IsIdle => requests.IsEmpty && !Pump.HasRun;

    public override bool IsOffTheBus => Pump.Count == 0 && !Pump.HasRun;

    /// <summary>Checks what a read asks for, and says how its bytes are cut.</summary>
    /// <exception cref="UsbException">This pipe cannot be read so.</exception>
    public ReadShape ShapeFor(int? length, Framing? framing, CallContext call)
    {
        PipePolicy.CheckTransferLength(length ?? 0);
        var shape = ShapeOf(length, framing);
        if (framing is { HeaderLength: > 0 } && Session.IsAlive)
        {
            Rules.CheckPacketHeaders(this, call);
        }

        return shape;
    }

    /// <summary>Whether a read with this status is one like any other, after which a stream goes on.</summary>
    public virtual bool Forgives(UsbdStatus status) => false;

    /// <summary>The URB that brings <paramref name="bytes"/> more: whole packets, because a packet that does not fit is lost.</summary>
    public int RoundUp(int bytes) => (bytes + PacketSize - 1) / PacketSize * PacketSize;

    /// <summary>For a reader that has the turn.</summary>
    public virtual ReadRun NewRun(ReadGoal goal) =>
        Stream is { IsGathered: true }
            ? new GatheredRun(this, goal)
            : new ReadRun(this, goal, new StagedReadPlan(this, goal.Shape, goal.Count));

    public override void Submit(UrbRequest request, CallContext call) =>
        Enqueue(new QueuedRead(this, request, ShapeFor(request.RequestedLength, null, call)));

    public override void OnFree()
    {
        if (!requests.IsEmpty)
        {
            Pump.Advance();
        }
    }

    /// <summary>
    /// For whoever has the turn: keeps what it has taken from the buffer since that place. Exchanges pass it until a read restores it.
    /// </summary>
    /// <exception cref="UsbException">There is no room for more. It is kept all the same.</exception>
    public void SetAside(ReadBuffer buffer, ReadCursor from)
    {
        lock (Gate)
        {
            if (buffer == Buffer)
            {
                setAside ??= new ReadBuffer(PacketSize);
                setAside.AppendCopy(from, buffer.Head);
                CheckRoomAside(setAside);
            }
        }
    }

    /// <summary>The same, for a whole message that was taken.</summary>
    public void SetAside(byte[] message, long completedAt)
    {
        lock (Gate)
        {
            setAside ??= new ReadBuffer(PacketSize);
            setAside.Append(message, 0, message.Length, UsbdStatus.Success, completedAt, ends: true);
            CheckRoomAside(setAside);
        }
    }

    /// <summary>Before a read: puts what was set aside back in front.</summary>
    public void RestoreSetAside()
    {
        lock (Gate)
        {
            if (setAside is not null && IsOffTheBus)
            {
                setAside.AppendCopy(Buffer.Head, null);
                setAside.Failure = Buffer.Failure;
                Buffer = setAside;
                setAside = null;
            }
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

    /// <summary>
    /// Without a length a read is one packet. On an interrupt pipe a packet is a report, and a short read does not join two.
    /// </summary>
    protected virtual ReadShape ShapeOf(int? length, Framing? framing)
    {
        if (length <= 0)
        {
            throw new UsbException(UsbError.InvalidData,
                $"A read cannot have a length of {length}. Give 1 or more; a zero-length packet shows as an empty transfer.");
        }

        if (Stream is not null && framing?.HeaderLength > 0)
        {
            throw new UsbException(UsbError.InvalidData, $"{Name} is a serial port, whose bytes come without packets or status. "
                + "Leave out -HeaderLength and -CountOffset.");
        }

        if (framing?.HeaderLength >= PacketSize)
        {
            throw new UsbException(UsbError.InvalidData,
                $"A header of {framing.HeaderLength} bytes leaves nothing of a packet of {PacketSize}. Give a smaller -HeaderLength.");
        }

        var frame = framing is null ? null : new PipeFrame(framing, PacketSize, framing.ZerosAreFilling && Rules.FillsWithZeros);
        if (framing is { HasDelimiter: true })
        {
            return new((length ?? Framing.DefaultLineLength) + framing.DelimiterRoom, 0, frame);
        }

        if (Stream is { } stream)
        {
            var piece = stream.IsGathered ? ByteStream.LongestPiece : PacketSize;
            return new(length ?? piece, length is null ? piece : 0, frame);
        }

        // Where a poll moves several packets, a report is all of them.
        if (IntervalSize > PacketSize)
        {
            length ??= IntervalSize;
        }

        var staysInPacket = length is null || (length <= PacketSize && IsInterrupt);
        return new(length ?? PacketSize, staysInPacket ? PacketSize : 0, frame);
    }

    protected void Enqueue(QueuedRead read)
    {
        lock (Gate)
        {
            requests.Add(read);
            Turns.Holder?.Signal.Wake();
        }
    }

    protected override void CancelAll()
    {
        Pump.Run?.Stop(RefusalStatus);
        requests.CancelAll();
    }

    protected override void DropKeptData()
    {
        Buffer = new ReadBuffer(PacketSize);
        AwaitsTerminator = false;
        Text = null;
        setAside = null;
        KeptByClass = null;
        ReplyPolicy.Forget();
    }

    private void CheckRoomAside(ReadBuffer aside)
    {
        if (aside.Held > Policy.BufferSize)
        {
            throw new UsbException(UsbError.LimitExceeded, $"{Name} has filled its buffer with messages that were passed over. "
                + "Read them with Read-LpcPipe, drop them with Reset-LpcPipe, or raise Set-LpcPipe -BufferSize.");
        }
    }
}

/// <summary>Kept data in the form that a class gives it, such as whole messages.</summary>
internal interface IKeptByClass
{
    long Bytes { get; }
}
