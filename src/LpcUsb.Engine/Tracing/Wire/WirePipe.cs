using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>What a sniffer has seen of one endpoint, with the transfer that is under way on it.</summary>
internal sealed class WirePipe(byte address, byte endpoint)
{
    public byte Address => address;

    /// <summary>Without the direction bit for a control pipe.</summary>
    public byte Endpoint => endpoint;

    public TransferType? Type { get; set; }

    /// <summary>It has had a handshake, so it is not isochronous.</summary>
    public bool HasHandshakes { get; set; }

    /// <summary>It has done what only high-speed bulk endpoints do.</summary>
    public bool IsBulk { get; set; }

    /// <summary>The last transaction whose data counted.</summary>
    public Transaction? Accepted { get; set; }

    /// <summary>The last transaction with data, if no handshake followed it.</summary>
    public Transaction? Unanswered { get; set; }

    /// <summary>Null between transfers.</summary>
    public Moment? Start { get; set; }

    public Moment Last { get; set; }

    public SetupPacket? Setup { get; set; }

    public List<byte> Data { get; private set; } = [];

    /// <summary>Whether its sender missed the ACK for the last data, and has sent that again.</summary>
    public bool Repeats(Transaction transaction) => Accepted is { } last && last.Token == transaction.Token
        && last.DataPid == transaction.DataPid && last.Data!.SequenceEqual(transaction.Data!);

    public void ForgetToggle()
    {
        Accepted = null;
        Unanswered = null;
    }

    /// <summary>Gives the records of the transfer under way. A pending one has no completion, but keeps its data.</summary>
    public void End(TransferStatus status, Action<TraceRecord> give)
    {
        var data = Data.ToArray();
        var setup = Setup;
        var start = Start!.Value;
        var isIn = setup?.IsIn ?? endpoint >= 0x80;
        Data = [];
        Setup = null;
        Start = null;
        TraceRecord Record(TraceStage stage, Moment moment) => new()
        {
            UrbId = endpoint,
            Stage = stage,
            TransferType = Type,
            Endpoint = (byte)(endpoint | (isIn ? 0x80 : 0)),
            DeviceAddress = address,
            Status = stage == TraceStage.Completion ? status : TransferStatus.Pending,
            Length = stage != TraceStage.Submission ? data.Length : setup?.Length ?? (isIn ? 0 : data.Length),
            Setup = stage == TraceStage.Submission ? setup : null,
            Data = isIn == (stage == TraceStage.Submission) ? [] : data,
            Number = moment.Number,
            UtcTicks = moment.UtcTicks,
            Interface = moment.Interface,
        };

        give(Record(TraceStage.Submission, start));
        if (status != TransferStatus.Pending || (isIn && data.Length > 0))
        {
            give(Record(status == TransferStatus.Pending ? TraceStage.Data : TraceStage.Completion, Last));
        }
    }
}
