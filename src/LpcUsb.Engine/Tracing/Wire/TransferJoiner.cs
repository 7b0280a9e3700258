using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>
/// Joins transactions into transfers, and gives each as the submission and the completion that a host would have recorded.
/// </summary>
internal sealed class TransferJoiner(Func<int, CapturedDevice> deviceAt, Action<TraceRecord> give)
{
    /// <summary>The wire does not show where a run of full packets was meant to end, so it is cut here.</summary>
    public const int LongestTransfer = 1 << 20;

    /// <summary>What all unfinished transfers together may hold before they are ended.</summary>
    public const int MostGathered = 64 << 20;

    private const int LargestFullSpeedPacket = 64, HighSpeedBulkPacket = 512;

    private readonly SortedDictionary<byte, Dictionary<byte, WirePipe>> devices = [];
    private long gathered;

    /// <summary>The endpoints whose descriptors the capture does not show, so that their type is a guess.</summary>
    public SortedSet<(byte Address, byte Endpoint)> Guessed { get; } = [];

    public void Add(Transaction transaction)
    {
        var pipe = PipeOf(transaction);

        // NAKs are most of a capture, and say no more than that the endpoint is not isochronous.
        pipe.HasHandshakes |= transaction.Handshake is not null;
        pipe.IsBulk |= transaction.Token == Pid.Ping || transaction.Handshake == Pid.Nyet;
        if (transaction.Token == Pid.Setup)
        {
            AddSetup(pipe, transaction);
        }
        else if (transaction.Handshake == Pid.Stall)
        {
            AddStall(pipe, transaction);
        }
        else if (transaction.Data is not null && transaction.Handshake is null or Pid.Ack or Pid.Nyet)
        {
            AddData(pipe, transaction);
        }

        if (gathered > MostGathered)
        {
            Finish();
        }
    }

    /// <summary>Ends all that is under way.</summary>
    public void Finish()
    {
        var underWay = devices.Values.SelectMany(pipes => pipes.Values).Where(pipe => pipe.Start is not null);
        foreach (var pipe in underWay.OrderBy(pipe => pipe.Last.Number))
        {
            End(pipe, pipe.Setup is null ? TransferStatus.Success : TransferStatus.Pending);
        }
    }

    private WirePipe PipeOf(Transaction transaction)
    {
        var pipes = devices.TryGetValue(transaction.Address, out var known) ? known : devices[transaction.Address] = [];

        // Any endpoint that has had a setup packet is a control pipe, in both directions.
        var isControl = transaction.Number == 0
            || (pipes.TryGetValue(transaction.Number, out var both) && both.Type == TransferType.Control);
        var endpoint = (byte)(transaction.Number | (transaction.Token == Pid.In && !isControl ? 0x80 : 0));
        return pipes.TryGetValue(endpoint, out var pipe) ? pipe : pipes[endpoint] = new(transaction.Address, endpoint);
    }

    private void AddSetup(WirePipe pipe, Transaction transaction)
    {
        if (transaction is not { Handshake: Pid.Ack, Data.Length: SetupPacket.Size })
        {
            return;
        }

        // The host sends a setup packet again if it missed the ACK.
        var setup = SetupPacket.FromBytes(transaction.Data, 0);
        if (pipe.Start is not null && pipe.Setup == setup && pipe.Accepted is null)
        {
            return;
        }

        EndOthers(pipe, other => true);
        End(pipe, pipe.Setup is null ? TransferStatus.Success : TransferStatus.Pending);
        pipe.Type = TransferType.Control;
        pipe.Setup = setup;
        pipe.Start = transaction.Start;
        pipe.Last = transaction.End;
        pipe.ForgetToggle();
    }

    private void AddStall(WirePipe pipe, Transaction transaction)
    {
        if (pipe.Start is null && pipe.Type != TransferType.Control && transaction.Number != 0)
        {
            pipe.Type = TypeOf(pipe, transaction).Type;
            pipe.Start = transaction.Start;
        }

        pipe.Last = transaction.End;
        End(pipe, TransferStatus.Stall);
        pipe.ForgetToggle();
    }

    private void AddData(WirePipe pipe, Transaction transaction)
    {
        var (type, packetSize) = pipe.Type == TransferType.Control || transaction.Number == 0
            ? (TransferType.Control, 0)
            : TypeOf(pipe, transaction);
        if (type == TransferType.Isochronous)
        {
            Take(pipe, transaction, type, packetSize);
            return;
        }

        // Data with no handshake is sent again. If the next has the other toggle, it was the sniffer that missed the ACK.
        var doubtful = pipe.Unanswered;
        pipe.Unanswered = null;
        if (doubtful?.Token == transaction.Token && doubtful.DataPid != transaction.DataPid && !pipe.Repeats(doubtful))
        {
            Take(pipe, doubtful, type, packetSize);
        }

        if (transaction.Handshake is null)
        {
            pipe.Unanswered = transaction;
        }
        else if (!pipe.Repeats(transaction))
        {
            Take(pipe, transaction, type, packetSize);
        }
    }

    private void Take(WirePipe pipe, Transaction transaction, TransferType type, int packetSize)
    {
        var data = transaction.Data!;
        if (type == TransferType.Control && pipe.Start is null)
        {
            // The capture began after its setup packet.
            return;
        }

        if (type == TransferType.Bulk && pipe.Start is null)
        {
            // An answer shows that the request before it had ended.
            EndOthers(pipe, other => (other.Endpoint ^ pipe.Endpoint) >= 0x80);
        }

        // The status stage goes against the data stage, and is IN where there is no data.
        var isStatusStage = pipe.Setup is { } setup && (transaction.Token == Pid.In) != (setup.IsIn && setup.Length > 0);
        pipe.Type = type;
        pipe.Start = pipe.Start ?? transaction.Start;
        pipe.Last = transaction.End;
        pipe.Accepted = transaction;
        if (!isStatusStage && pipe.Data.Count < LongestTransfer)
        {
            pipe.Data.AddRange(data);
            gathered += data.Length;
        }

        var isLast = type switch
        {
            TransferType.Control => isStatusStage,
            TransferType.Bulk => data.Length != packetSize || pipe.Data.Count >= LongestTransfer,
            _ => true,
        };
        if (isLast)
        {
            End(pipe, TransferStatus.Success);
        }
    }

    private (TransferType Type, int PacketSize) TypeOf(WirePipe pipe, Transaction transaction)
    {
        if (deviceAt(pipe.Address).FindEndpoint(pipe.Endpoint) is var (_, endpoint)
            && endpoint.TransferType != TransferType.Control
            && endpoint.TransferType == (transaction.Type ?? endpoint.TransferType))
        {
            return (endpoint.TransferType, endpoint.MaxPacketSize);
        }

        if (transaction.Type is { } told and not TransferType.Control)
        {
            return (told, LargestFullSpeedPacket);
        }

        Guessed.Add((pipe.Address, pipe.Endpoint));
        pipe.IsBulk |= transaction.Data?.Length == HighSpeedBulkPacket;
        var guess = !pipe.HasHandshakes ? TransferType.Isochronous : pipe.IsBulk ? TransferType.Bulk : TransferType.Interrupt;
        return (guess, HighSpeedBulkPacket);
    }

    private void EndOthers(WirePipe pipe, Func<WirePipe, bool> which)
    {
        var underWay = devices[pipe.Address].Values.Where(other => other is { Type: TransferType.Bulk, Start: not null });
        foreach (var other in underWay.Where(which))
        {
            End(other, TransferStatus.Success);
        }
    }

    private void End(WirePipe pipe, TransferStatus status)
    {
        if (pipe.Start is null)
        {
            return;
        }

        gathered -= pipe.Data.Count;
        if (status == TransferStatus.Success && pipe.Setup is { Type: RequestType.Standard } setup)
        {
            ForgetToggles(pipe.Address, setup);
        }

        pipe.End(status, give);
    }

    /// <summary>
    /// After these requests an endpoint begins again with DATA0, so that the same data with the same toggle is no retry.
    /// </summary>
    private void ForgetToggles(byte address, SetupPacket setup)
    {
        var resetsAll = setup.Request is StandardRequests.SetConfiguration or StandardRequests.SetInterface;
        var clearsHalt = setup is { Request: StandardRequests.ClearFeature, Recipient: RequestRecipient.Endpoint };
        foreach (var pipe in devices[address].Values.Where(pipe => pipe.Type != TransferType.Control))
        {
            if (resetsAll || (clearsHalt && (byte)setup.Index == pipe.Endpoint))
            {
                pipe.ForgetToggle();
            }
        }
    }
}
