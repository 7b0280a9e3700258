using LpcUsb.Descriptors;

namespace LpcUsb.Tracing;

/// <summary>Where a packet stands in its capture.</summary>
internal readonly record struct Moment(long Number, long UtcTicks, CaptureInterface Interface);

/// <summary>
/// A token, and the data and the handshake that followed it, if they did. A split transaction is one, as the device saw it.
/// </summary>
internal sealed record Transaction(Pid Token, byte Address, byte Number, Moment Start)
{
    public Moment End { get; set; } = Start;

    public Pid DataPid { get; set; }

    public byte[]? Data { get; set; }

    public Pid? Handshake { get; set; }

    /// <summary>A split transaction says of which type its endpoint is.</summary>
    public TransferType? Type { get; init; }
}

/// <summary>Joins the packets that a sniffer saw into transactions.</summary>
internal sealed class TransactionReader(Action<Transaction> take)
{
    // The largest packet that a hub passes on in pieces.
    private const int LargestSplit = 1024;

    // What a hub was given to send, or has handed back so far, by endpoint.
    private readonly Dictionary<(byte Address, byte Number, bool IsIn), Transaction> atHubs = [];
    private Split? nextSplit;
    private Split? split;
    private Transaction? current;
    private bool followsExtension;

    /// <summary>How many packets were cut or failed their CRC.</summary>
    public long Damaged { get; private set; }

    public void Add(ByteWindow bytes, Moment moment)
    {
        // Sniffers record a low-speed keep-alive as an empty packet. Link power management sends a second token that looks like data.
        if (bytes.Length == 0 || (followsExtension && bytes.Length == 3))
        {
            followsExtension = false;
            return;
        }

        var pid = WirePacket.Check(bytes);
        followsExtension = pid == Pid.Extension;
        switch (pid)
        {
            case null:
                // What follows a damaged token must not be taken for the transaction before it.
                Damaged++;
                End();
                nextSplit = null;
                break;
            case Pid.Split:
                End();
                nextSplit = new((bytes[1] & 0x80) != 0, (bytes[2] & 0x80) != 0, (bytes[3] & 1) != 0, (TransferType)((bytes[3] >> 1) & 3));
                break;
            case Pid.Setup or Pid.In or Pid.Out or Pid.Ping:
                End();
                split = nextSplit;
                nextSplit = null;
                var address = (byte)(bytes[1] & 0x7F);
                var number = (byte)((bytes[1] >> 7) | ((bytes[2] & 7) << 1));
                current = new(pid.Value, address, number, moment) { Type = split?.Type };
                break;
            case Pid.Extension:
                End();
                break;
            case Pid.Ack or Pid.Nak or Pid.Nyet or Pid.Stall when current is not null:
            case Pid.Preamble when current is not null && split is not null:
                current.Handshake = pid;
                current.End = moment;
                End();
                break;
            case { } data when data.IsData() && current is { Data: null }:
                current.DataPid = data;
                current.Data = bytes.Copy(1, bytes.Length - 2);
                current.End = moment;
                break;
            case { } data when data.IsData():
                // Its token was lost, so the next handshake is not this transaction's either.
                End();
                break;
        }
    }

    /// <summary>Ends the transaction under way, as the next token or the end of the capture does.</summary>
    public void End()
    {
        var ended = current;
        current = null;
        if (ended is not null && (split is null ? ended : split.IsComplete ? Complete(ended) : Start(ended, split)) is { } whole)
        {
            take(whole);
        }
    }

    private static (byte, byte, bool) KeyOf(Transaction transaction) =>
        (transaction.Address, transaction.Number, transaction.Token == Pid.In);

    /// <summary>The hub's ACK says only that the hub has the data. Isochronous data gets no answer, and may come in pieces.</summary>
    private Transaction? Start(Transaction begun, Split token)
    {
        var key = KeyOf(begun);
        var isPiece = token.Type == TransferType.Isochronous && begun.Token == Pid.Out;
        if (begun.Handshake == Pid.Nak || (begun.Token != Pid.In && begun.Data is null))
        {
            return null;
        }

        if (isPiece && !token.IsFirst)
        {
            if (!atHubs.TryGetValue(key, out var earlier) || earlier.Data is not { Length: < LargestSplit })
            {
                return null;
            }

            begun = earlier with { Data = [.. earlier.Data, .. begun.Data!], End = begun.End };
        }

        atHubs[key] = begun;
        return isPiece && token.IsLast && atHubs.Remove(key) ? begun : null;
    }

    private Transaction? Complete(Transaction answer)
    {
        var key = KeyOf(answer);
        atHubs.TryGetValue(key, out var begun);
        if (answer is { Handshake: Pid.Nyet } or { Handshake: null, Data: null })
        {
            return null;
        }

        atHubs.Remove(key);
        if (answer.Token != Pid.In || answer.Data is null)
        {
            return (begun ?? answer) with { Token = answer.Token, Handshake = answer.Handshake, End = answer.End };
        }

        // The hub has acknowledged the device's data for the host.
        var whole = answer with { Start = (begun ?? answer).Start, Data = [.. begun?.Data ?? [], .. answer.Data], Handshake = Pid.Ack };
        if (answer.DataPid == Pid.MoreData && whole.Data.Length < LargestSplit)
        {
            atHubs[key] = whole;
            return null;
        }

        return whole;
    }

    private sealed record Split(bool IsComplete, bool IsFirst, bool IsLast, TransferType Type);
}
