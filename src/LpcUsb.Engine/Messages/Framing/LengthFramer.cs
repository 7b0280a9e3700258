using System.Runtime.CompilerServices;

namespace LpcUsb.Messages;

/// <summary>
/// Messages that stand back to back, each as long as its header says. After a fault it tries every later byte, if a checksum or a
/// constant can tell a message from other bytes. If nothing can, it goes on with the next transfer.
/// </summary>
internal sealed class LengthFramer(MessageFormat format, ReceivedBytes received, Carriage carriage) : Framer(format, received, carriage)
{
    // The position up to which a fault has been reported, so that the search through it says nothing more.
    private long reportedUpTo;

    /// <summary>A length that was damaged into a possible one shows by a whole message within its supposed body.</summary>
    public override void NoteSilence()
    {
        base.NoteSilence();
        SkipToLaterMessages();
    }

    /// <summary>
    /// A device that sends events is never silent. Any long body may hold bytes that pass for a message, so only the start of the
    /// latest transfer is asked.
    /// </summary>
    public override void NoteDelay()
    {
        base.NoteDelay();
        var latest = Received.StartOfLastTransfer();
        if (CanSearch && latest > 0 && Judge(latest).Flaw == Flaw.None)
        {
            SkipToLaterMessages();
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
            else if (!DropPadding() && !TryCutOne())
            {
                return;
            }
        }
    }

    // A report begins with no padding if zeros are a message, such as a status of 0 with no body.
    private bool DropPadding()
    {
        if (Carriage != Carriage.Reports)
        {
            return false;
        }

        var isMessageOfZeros = !Received.IsWithinPiece && IsZeros(Received.RestOfPiece) && Judge(0).Flaw == Flaw.None;
        return !isMessageOfZeros && DropReportPadding();
    }

    private void SkipToLaterMessages()
    {
        while (FindLaterMessage() is { } offset)
        {
            var verdict = Judge(0);
            if (verdict.Flaw == Flaw.Unfinished)
            {
                verdict = verdict with { Flaw = Flaw.ImpossibleLength };
            }

            if (Received.Position >= reportedUpTo && !IsZeros(offset))
            {
                Report(verdict, Show(offset));
            }

            Received.Drop(offset);
            Cut();
        }
    }

    private Verdict Judge(int offset) => Verdict.OfStream(Format, Received.Array, Received.Start + offset, Received.Count - offset);

    /// <summary>False if it needs more bytes.</summary>
    [MethodImpl(HotPath.Optimize)]
    private bool TryCutOne()
    {
        var verdict = Judge(0);
        var length = verdict.ContentLength + Format.TrailerSize;
        var isUnknown = verdict is { Flaw: Flaw.UnknownOpcode, ContentLength: > 0 } && !IsZeros(Format.Header.Size);
        if (verdict.Flaw == Flaw.Unfinished || (isUnknown && length > Received.Count && !CanSearch))
        {
            return false;
        }

        if (verdict.Flaw == Flaw.None)
        {
            Accept(verdict, Received.Array, Received.Start, (int)length);
            DropMessage((int)length);
        }
        else if (isUnknown && length <= Received.Count)
        {
            Report(verdict, Show(length));
            DropMessage((int)length);
        }
        else
        {
            PassOver(verdict, length);
        }

        return true;
    }

    // Not every device sends the padding, so none is waited for.
    private void DropMessage(int length)
    {
        Received.Drop(length);
        if (Received.Count > 0 && Received.IsWithinPiece)
        {
            Received.Drop(Math.Min(Format.PaddingAfter(length), Received.RestOfPiece));
        }

        reportedUpTo = 0;
    }

    private void PassOver(in Verdict verdict, long length)
    {
        var rest = Received.RestOfPiece;
        var isNews = Received.Position >= reportedUpTo;
        if (isNews && (IsZeros(rest) || (Carriage == Carriage.Reports && Received.IsWithinPiece && Received.AreAlike(0, rest))))
        {
            // It is padding, but the last of it may be the start of a header.
            Received.Drop(CanSearch ? Math.Max(1, rest - Format.Header.Size) : rest);
            return;
        }

        if (isNews)
        {
            var isMeasured = verdict is { Flaw: Flaw.BadChecksum or Flaw.UnknownOpcode, ContentLength: > 0 };
            var extent = isMeasured ? length : MeasureNoise();
            reportedUpTo = Received.Position + extent;
            Report(verdict, Show(extent));
        }

        if (CanSearch)
        {
            Received.Drop(1);
        }
        else
        {
            DropTransfer();
        }
    }

    // Up to the next whole message, within the transfer.
    private int MeasureNoise()
    {
        var end = Received.RestOfTransfer() ?? Received.Count;
        for (var offset = 1; CanSearch && offset + Format.Header.Size <= end; offset++)
        {
            if (Judge(offset).Flaw == Flaw.None)
            {
                return offset;
            }
        }

        return end;
    }

    // With no checksum, a message is believed only where one is likely: at the start of a transfer, or as the last thing that came.
    private int? FindLaterMessage()
    {
        for (var offset = 1; offset + Format.Header.Size <= Received.Count; offset++)
        {
            var verdict = Judge(offset);
            var isLast = offset + verdict.ContentLength == Received.Count && Format.Header.HasConstants;
            if (verdict.Flaw == Flaw.None && (Format.Checksum is not null || isLast || Received.BeginsTransfer(offset)))
            {
                return offset;
            }
        }

        return null;
    }
}
