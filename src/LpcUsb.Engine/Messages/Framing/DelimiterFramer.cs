namespace LpcUsb.Messages;

/// <summary>Messages that each end with a byte which none of them holds: COBS and SLIP.</summary>
internal sealed class DelimiterFramer(MessageFormat format, ReceivedBytes received, Carriage carriage) : Framer(format, received, carriage)
{
    // The position up to which there is no end, so that a long frame is searched once.
    private long searchedUpTo;
    private bool isTooLong;

    // SLIP's first end has come, so zeros are no padding.
    private bool hasBegun;

    private bool IsCobs => Format.Framing == MessageFraming.Cobs;

    protected override void Cut()
    {
        while (Received.Count > 0)
        {
            var isBetweenFrames = searchedUpTo <= Received.Position && !isTooLong && !hasBegun;
            if (isBetweenFrames && DropReportPadding())
            {
                continue;
            }

            var from = (int)Math.Max(0, searchedUpTo - Received.Position);
            var delimiter = IsCobs ? ByteStuffing.CobsEnd : ByteStuffing.SlipEnd;
            var end = Array.IndexOf(Received.Array, delimiter, Received.Start + from, Received.Count - from);
            if (end < 0)
            {
                searchedUpTo = Received.Position + Received.Count;
                LimitLength();
                return;
            }

            var count = end - Received.Start;
            if (count > 0 && !isTooLong)
            {
                Take(count);
            }

            hasBegun = !IsCobs && count == 0;
            isTooLong = false;
            Received.Drop(count + 1);
        }
    }

    // SLIP may double each byte.
    private void LimitLength()
    {
        if (!isTooLong && Received.Count > (2 * (Format.MaximumLength + Format.Alignment)) + 2)
        {
            Report($"a message of an impossible length, with no end after {Received.Count} bytes: {Show(Received.Count)}.",
                "That is passed over. Check -Framing, or raise -MaximumLength.");
            isTooLong = true;
        }

        if (isTooLong)
        {
            Received.Drop(Received.Count);
        }
    }

    private void Take(int count)
    {
        var frame = IsCobs
            ? ByteStuffing.FromCobs(Received.Array, Received.Start, count)
            : ByteStuffing.FromSlip(Received.Array, Received.Start, count);
        if (frame is null)
        {
            Report($"bytes that are no {Format.Framing.ToString().ToUpperInvariant()} frame: {Show(count)}.",
                "They are passed over. If that recurs, check -Framing.");
            return;
        }

        var verdict = Verdict.OfFrame(Format, frame, 0, frame.Length, mayBePadded: false);
        if (verdict.Flaw == Flaw.None)
        {
            Accept(verdict, frame, 0, count + 1);
        }
        else if (!IsZeros(count))
        {
            Report(verdict, Show(frame, 0, frame.Length));
        }
    }
}
