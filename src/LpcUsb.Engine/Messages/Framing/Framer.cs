using LpcUsb.Descriptors;
using LpcUsb.Text;

namespace LpcUsb.Messages;

/// <summary>What the pieces are in which a framer gets its bytes.</summary>
internal enum Carriage
{
    /// <summary>Transfers, or the packets of a bulk pipe.</summary>
    Transfers,

    /// <summary>The packets of an interrupt pipe, after which no empty one need follow.</summary>
    InterruptPackets,

    /// <summary>HID reports without their id, which are filled up to their length.</summary>
    Reports,

    /// <summary>Whatever a serial port had ready. No transfer ever ends there.</summary>
    Stream,
}

/// <summary>
/// Finds the messages in a stream of untrusted bytes. Each byte ends in a message, in a fault, or as padding. One thread uses it at
/// a time, and takes away what it has found.
/// </summary>
internal abstract class Framer(MessageFormat format, ReceivedBytes received, Carriage carriage)
{
    public const int MostBytesShown = 48;

    private long latestAt;
    private long? droppingSince;
    private bool hasReportedRest;

    public Queue<Message> Messages { get; } = new();

    /// <summary>Each follows "sent" or "holds", shows the bytes, and ends with what to do.</summary>
    public Queue<string> Faults { get; } = new();

    public MessageFormat Format => format;

    /// <summary>When a message began that has not ended, even one that is being dropped; null if there is none.</summary>
    public long? GatheringSince => received.Count > 0 ? received.TimeOf(0) : droppingSince;

    protected ReceivedBytes Received => received;

    protected Carriage Carriage => carriage;

    /// <summary>Whether the rest of the present transfer belongs to a fault that has been reported.</summary>
    protected bool IsDroppingTransfer => droppingSince is not null;

    /// <summary>Whether a checksum or a constant tells a message from other bytes.</summary>
    protected bool CanSearch => format.Checksum is not null || format.Header.HasConstants;

    /// <summary>Bytes that another framer has left are cut anew.</summary>
    public static Framer For(MessageFormat format, ReceivedBytes received, Carriage carriage)
    {
        Framer framer = format.Framing switch
        {
            MessageFraming.Length => new LengthFramer(format, received, carriage),
            MessageFraming.Transfer => new TransferFramer(format, received, carriage),
            _ => new DelimiterFramer(format, received, carriage),
        };
        framer.Cut();
        return framer;
    }

    /// <summary>Takes the bytes from <paramref name="offset"/> on, which came when the clock read <paramref name="at"/>.</summary>
    public void Add(byte[] bytes, int offset, long at, bool endsTransfer)
    {
        if (IsDroppingTransfer && !hasReportedRest && bytes.Length > offset)
        {
            hasReportedRest = true;
            Report($"more after that, with no short packet between: {Show(bytes, offset, bytes.Length - offset)}.",
                "That is passed over too, up to the next short packet or pause.");
        }

        latestAt = at;
        received.Add(bytes, offset, at, endsTransfer);
        Cut();
        if (endsTransfer)
        {
            droppingSince = null;
        }
    }

    /// <summary>The device has fallen silent within a message. That may still end, unless the bytes show that it will not.</summary>
    public virtual void NoteSilence() => droppingSince = null;

    /// <summary>A message has kept coming for long. That is right for a long one, unless the bytes show that it is none.</summary>
    /// <remarks>A device that sends only whole packets never ends a transfer, so none is dropped for longer.</remarks>
    public virtual void NoteDelay() => droppingSince = null;

    /// <summary>No more bytes come, or some are missing here.</summary>
    public void Finish()
    {
        NoteSilence();
        if (received.Count > 0 && !IsZeros(received.Count))
        {
            Report($"the start of a message, and not its end: {Show(received.Count)}.", "Check the protocol's length and framing.");
        }

        received.Drop(received.Count);
        Cut();
    }

    protected abstract void Cut();

    /// <summary>Drops what there is of the present transfer, and has its rest dropped as it comes.</summary>
    protected void DropTransfer()
    {
        var rest = carriage == Carriage.Transfers ? received.RestOfTransfer() : received.RestOfPiece;
        hasReportedRest &= IsDroppingTransfer;
        droppingSince = rest is null ? droppingSince ?? latestAt : null;
        received.Drop(rest ?? received.Count);
    }

    protected bool IsZeros(int count) => received.Array[received.Start] == 0 && received.AreAlike(0, count);

    protected string Show(long count) => Show(received.Array, received.Start, Math.Min(count, received.Count));

    protected static string Show(byte[] bytes, int start, long count) =>
        Hex.Format(bytes.Slice(start, (int)Math.Min(count, MostBytesShown + 1)), MostBytesShown);

    protected void Report(string problem, string advice) => Faults.Enqueue($"{problem} {advice}");

    protected void Report(in Verdict verdict, string shown)
    {
        var advice = verdict.Flaw switch
        {
            Flaw.WrongConstant => "If that recurs, check -Constant and the header's packing.",
            Flaw.UnknownOpcode => "Add it to -Message if the firmware means it.",
            Flaw.BadChecksum => "If that recurs, check -Checksum, what it covers, and its byte order.",
            _ => "If that recurs, check -LengthCounts, -ByteOrder and the body's packing.",
        };
        Report($"{verdict.Describe(format)}: {shown}.", $"That is passed over. {advice}");
    }

    /// <summary>Takes the message that <paramref name="verdict"/> has found, which came in the first so many received bytes.</summary>
    protected void Accept(in Verdict verdict, byte[] bytes, int start, int receivedLength)
    {
        var length = (int)verdict.ContentLength;
        Messages.Enqueue(new(verdict.Type!, bytes.Slice(start, length + format.TrailerSize), length, format.SequenceOf(bytes, start))
        {
            ArrivedAt = (received.TimeOf(0), received.TimeOf(receivedLength - 1)),
        });
    }

    /// <summary>Where a message could begin in a HID report: drops the rest of it if that only fills it up.</summary>
    protected bool DropReportPadding()
    {
        if (carriage != Carriage.Reports)
        {
            return false;
        }

        var rest = received.RestOfPiece;
        var isPadding = IsZeros(rest) || (received.IsWithinPiece && rest >= format.Header.Size && received.AreAlike(0, rest));
        if (isPadding)
        {
            received.Drop(rest);
        }

        return isPadding;
    }
}
