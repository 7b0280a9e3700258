using System.Runtime.CompilerServices;
using LpcUsb.Text;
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

    /// <summary>Whether the byte at this offset of a URB's bytes is neither of a packet's header nor past its count.</summary>
    [MethodImpl(HotPath.Inline)]
    public bool IsContent(byte[] bytes, int start, int offset)
    {
        if (Framing.HeaderLength == 0)
        {
            return true;
        }

        var inPacket = offset % PacketSize;
        var inContent = inPacket - Framing.HeaderLength;
        return inContent >= 0 && (Framing.CountOffset is not { } count || inContent < bytes[start + offset - inPacket + count]);
    }

    /// <summary>Whether a packet's count is more than it holds.</summary>
    public bool IsOvercounted(Urb packet) => Framing.CountOffset is { } count && packet.ActualLength >= Framing.HeaderLength
        && packet.Buffer[count] > packet.ActualLength - Framing.HeaderLength;

    /// <summary>A packet without content says nothing, unless it ends a read that has begun and has no delimiter to end it.</summary>
    public bool IsIdlePacket(Urb urb, bool readHasBegun)
    {
        var isEmpty = Unfilled(urb.Buffer, 0, urb.ActualLength) <= Framing.HeaderLength || !IsContent(urb.Buffer, 0, Framing.HeaderLength);
        return isEmpty && (Framing.HasDelimiter || !readHasBegun);
    }
}
