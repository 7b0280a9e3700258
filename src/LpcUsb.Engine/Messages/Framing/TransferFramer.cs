namespace LpcUsb.Messages;

/// <summary>
/// One message in each transfer or report. A transfer ends with a short packet, or when its message is known to be whole.
/// </summary>
internal sealed class TransferFramer(MessageFormat format, ReceivedBytes received, Carriage carriage) : Framer(format, received, carriage)
{
    /// <summary>Many devices send no empty packet after a transfer of whole packets.</summary>
    public override void NoteSilence()
    {
        base.NoteSilence();
        if (Received.Count > 0 && Judge(Received.Count).Flaw == Flaw.None)
        {
            Take(Received.Count);
        }
    }

    protected override void Cut()
    {
        while (Received.Count > 0)
        {
            if (IsDroppingTransfer)
            {
                DropTransfer();
            }
            else if (Received.EndsWithTransfer)
            {
                Take(Received.RestOfTransfer()!.Value);
            }
            else if (Judge(Received.Count) is var verdict && IsDecided(verdict))
            {
                var dropsRest = RestCouldMislead(verdict);
                Take(Received.Count);
                if (dropsRest)
                {
                    DropTransfer();
                }
            }
            else
            {
                return;
            }
        }
    }

    private Verdict Judge(int count) => Verdict.OfFrame(Format, Received.Array, Received.Start, count, mayBePadded: true);

    // For a transfer that has had only whole packets so far.
    private bool IsDecided(in Verdict verdict)
    {
        if (Received.Count >= Format.MaximumLength || verdict.Flaw == Flaw.WrongConstant)
        {
            return true;
        }

        if (verdict.Type is not { } type)
        {
            return verdict.Flaw == Flaw.UnknownOpcode && verdict.ContentLength + Format.TrailerSize <= Received.Count;
        }

        var knowsLength = Format.Header.Length is not null || type.Layout.Counter is not null
            || Received.Count >= type.FixedLength + Format.TrailerSize;
        if (knowsLength)
        {
            return verdict.Flaw != Flaw.Unfinished && Received.Count >= type.LeastLength + Format.TrailerSize;
        }

        return Carriage == Carriage.InterruptPackets && verdict.Flaw == Flaw.None && type.FixedLength is null;
    }

    // The rest of a bad bulk transfer could pass for a message. But firmware whose messages all fit what has come may pad each to
    // whole packets, and then the next packet is the next message.
    private bool RestCouldMislead(in Verdict verdict)
    {
        if (verdict.Flaw == Flaw.None || CanSearch || Carriage != Carriage.Transfers || IsZeros(Received.Count))
        {
            return false;
        }

        var hasOwnLength = Format.Header.Length is not null && verdict is { Flaw: Flaw.UnknownOpcode, ContentLength: > 0 };
        return !hasOwnLength && Format.Types.Any(type => !(type.FixedLength <= Received.Count));
    }

    private void Take(int count)
    {
        var verdict = Judge(count);
        var length = verdict.ContentLength + Format.TrailerSize;
        if (verdict.Flaw == Flaw.None)
        {
            Accept(verdict, Received.Array, Received.Start, count);
            ReportSurplus((int)length, count);
        }
        else if (!IsZeros(count))
        {
            Report(verdict, Show(count));
        }

        Received.Drop(count);
    }

    // What fills a report, or follows a message that says its own length, may be anything.
    private void ReportSurplus(int length, int count)
    {
        if (Carriage != Carriage.Reports && Format.Header.Length is null && !Received.AreAlike(length, count - length))
        {
            Report($"more than one message's {length} bytes in a transfer: {Show(count)}.",
                "The rest is passed over. Check the body's structure, or name the header's length with -Length.");
        }
    }
}
