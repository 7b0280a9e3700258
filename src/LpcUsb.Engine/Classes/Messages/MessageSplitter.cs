using LpcUsb.Classes.Hid;
using LpcUsb.Descriptors;
using LpcUsb.Messages;

namespace LpcUsb.Classes.Messages;

/// <summary>Finds the messages in one endpoint's transfers: joins HID reports, takes off their ids, and feeds a framer.</summary>
internal sealed class MessageSplitter
{
    private readonly ReceivedBytes received = new();
    private readonly EndpointTraits traits;
    private readonly ReportAssembler? assembler;
    private ReportCarrier? carrier;

    /// <exception cref="UsbException">It is not clear which HID report carries the messages, or where they end.</exception>
    public MessageSplitter(MessageFormat format, EndpointTraits traits)
    {
        this.traits = traits;
        assembler = traits.NewAssembler(format.Direction);
        Framer = NewFramer(format);
    }

    public Framer Framer { get; private set; }

    /// <summary>Gets the HID reports that carry no messages, with their time.</summary>
    public Action<byte[], long>? OnOtherReport { get; init; }

    /// <summary>The bytes that are no whole message yet.</summary>
    public int Pending => received.Count;

    /// <summary>Goes on with another protocol, which a script may make anew for each command.</summary>
    public void Use(MessageFormat format)
    {
        if (format != Framer.Format)
        {
            Framer = NewFramer(format);
        }
    }

    /// <param name="data">One transfer, or one packet.</param>
    /// <param name="at">A reading of the clock.</param>
    public void Add(byte[] data, long at)
    {
        if (traits.IsStream)
        {
            AddPiece(data, at, endsTransfer: false);
            return;
        }

        if (assembler is null)
        {
            // The host ends each transfer that it sends.
            var isWhole = traits.PacketSize == 0 || Framer.Format.Direction == Direction.Out;
            AddPiece(data, at, isWhole || data.Length % traits.PacketSize != 0 || data.Length == 0);
            return;
        }

        foreach (var report in assembler.Add(data))
        {
            AddPiece(report.ReportId == 0 ? report.Data : report.Bytes, at, endsTransfer: true);
        }
    }

    /// <summary>No more comes, or some is missing here.</summary>
    public void Finish()
    {
        if (assembler?.TakePending() is { } unfinished)
        {
            AddPiece(unfinished.Bytes, Clock.Now, endsTransfer: true);
        }

        Framer.Finish();
    }

    private Framer NewFramer(MessageFormat format)
    {
        if (traits.IsStream && format.Framing == MessageFraming.Transfer)
        {
            throw new UsbException(UsbError.InvalidData, "A serial port has no transfers, so nothing says where this protocol's messages "
                + "end. Give New-LpcProtocol a -Length, or -Framing Cobs or Slip.");
        }

        carrier = ReportCarrier.For(format, traits.Reports);
        var carriage = traits switch
        {
            _ when carrier is not null => Carriage.Reports,
            { IsStream: true } => Carriage.Stream,
            { IsInterrupt: true } => Carriage.InterruptPackets,
            _ => Carriage.Transfers,
        };
        return Framer.For(format, received, carriage);
    }

    private void AddPiece(byte[] piece, long at, bool endsTransfer)
    {
        if (carrier is null)
        {
            Framer.Add(piece, 0, at, endsTransfer);
        }
        else if (carrier.StartIn(piece) is { } start)
        {
            Framer.Add(piece, start, at, endsTransfer: true);
        }
        else if (piece.Length > 0)
        {
            OnOtherReport?.Invoke(piece, at);
        }
    }
}
