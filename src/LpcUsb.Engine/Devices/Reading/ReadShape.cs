using System.Runtime.CompilerServices;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>How received bytes are cut into reads.</summary>
/// <param name="Length">The most that one read holds, with its delimiter.</param>
/// <param name="PacketSize">If not 0, a read never joins bytes of two packets.</param>
/// <param name="Frame">Null if every byte is content and no delimiter is looked for.</param>
internal readonly record struct ReadShape(int Length, int PacketSize, PipeFrame? Frame = null)
{
    public bool HasDelimiter => Frame is { Framing.HasDelimiter: true };
}

/// <summary>A framing, as it applies to the packets of one pipe.</summary>
internal sealed record PipeFrame(Framing Framing, int PacketSize, bool DropsFilling)
{
    /// <summary>How many of a URB's bytes are left without the filling.</summary>
    [MethodImpl(HotPath.Inline)]
    public int Unfilled(byte[] bytes, int start, int length)
    {
        while (DropsFilling && length > 0 && bytes[start + length - 1] == 0)
        {
            length--;
        }

        return length;
    }

    /// <summary>A packet without content says nothing, unless it ends a read that has begun and has no delimiter to end it.</summary>
    public bool IsIdlePacket(Urb urb, bool readHasBegun) =>
        Unfilled(urb.Buffer, 0, urb.ActualLength) <= Framing.HeaderLength && (Framing.HasDelimiter || !readHasBegun);
}
