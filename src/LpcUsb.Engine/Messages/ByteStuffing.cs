namespace LpcUsb.Messages;

/// <summary>The two framings that keep one byte value for the end of a message: COBS, and SLIP (RFC 1055).</summary>
internal static class ByteStuffing
{
    public const byte CobsEnd = 0x00, SlipEnd = 0xC0;
    private const byte Escape = 0xDB, EscapedEnd = 0xDC, EscapedEscape = 0xDD;
    private const byte LongestBlock = 0xFF;

    /// <summary>As much of the first message as these bytes hold, which may end within its frame.</summary>
    public static byte[] StartOfMessage(MessageFraming framing, byte[] bytes, int offset)
    {
        var rest = bytes.Skip(offset);
        if (framing == MessageFraming.Slip)
        {
            byte[] frame = [.. rest.SkipWhile(value => value == SlipEnd).TakeWhile(value => value != SlipEnd)];
            return FromSlip(frame, 0, frame.Length) ?? FromSlip(frame, 0, frame.Length - 1) ?? [];
        }

        return framing == MessageFraming.Cobs ? Unstuff([.. rest.TakeWhile(value => value != CobsEnd)], out _) : [.. rest];
    }

    /// <summary>With the zero that ends it.</summary>
    public static byte[] ToCobs(byte[] message)
    {
        var frame = new List<byte>(message.Length + (message.Length / 254) + 2) { 1 };
        var code = 0;
        for (var at = 0; at < message.Length; at++)
        {
            if (message[at] != 0)
            {
                frame.Add(message[at]);
                frame[code]++;
            }

            if (message[at] == 0 || (frame[code] == LongestBlock && at + 1 < message.Length))
            {
                code = frame.Count;
                frame.Add(1);
            }
        }

        frame.Add(CobsEnd);
        return [.. frame];
    }

    /// <summary>Of a frame without its end. Null if its last block is cut short.</summary>
    public static byte[]? FromCobs(byte[] bytes, int start, int count)
    {
        var frame = new byte[count];
        Buffer.BlockCopy(bytes, start, frame, 0, count);
        var message = Unstuff(frame, out var isWhole);
        return isWhole ? message : null;
    }

    /// <summary>With an end before it too, which cuts off any noise.</summary>
    public static byte[] ToSlip(byte[] message)
    {
        var frame = new List<byte>(message.Length + 8) { SlipEnd };
        foreach (var value in message)
        {
            if (value is SlipEnd or Escape)
            {
                frame.Add(Escape);
                frame.Add(value == SlipEnd ? EscapedEnd : EscapedEscape);
            }
            else
            {
                frame.Add(value);
            }
        }

        frame.Add(SlipEnd);
        return [.. frame];
    }

    /// <summary>Of a frame without its end. Null if it has an escape that stands for nothing.</summary>
    public static byte[]? FromSlip(byte[] bytes, int start, int count)
    {
        var message = new List<byte>(count);
        var end = start + count;
        for (var at = start; at < end; at++)
        {
            if (bytes[at] != Escape)
            {
                message.Add(bytes[at]);
            }
            else if (++at < end && bytes[at] is EscapedEnd or EscapedEscape)
            {
                message.Add(bytes[at] == EscapedEnd ? SlipEnd : Escape);
            }
            else
            {
                return null;
            }
        }

        return [.. message];
    }

    // The frame has no zero in it.
    private static byte[] Unstuff(byte[] frame, out bool isWhole)
    {
        var message = new List<byte>(frame.Length);
        var at = 0;
        for (; at < frame.Length; at += frame[at])
        {
            message.AddRange(new ArraySegment<byte>(frame, at + 1, Math.Min(frame[at], frame.Length - at) - 1));
            if (frame[at] != LongestBlock && at + frame[at] < frame.Length)
            {
                message.Add(0);
            }
        }

        isWhole = at == frame.Length;
        return [.. message];
    }
}
