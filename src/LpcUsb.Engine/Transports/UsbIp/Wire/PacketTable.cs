using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp.Wire;

/// <summary>
/// The descriptors that end an isochronous submit and its reply. A submit's data is the whole buffer; a reply's is what the
/// packets moved, back to back.
/// </summary>
internal static class PacketTable
{
    /// <summary>Linux's USBIP_MAX_ISO_PACKETS.</summary>
    public const int MostPackets = 1024;

    public const int RowSize = 16;

    private const int OffsetAt = 0, LengthAt = 4, ActualLengthAt = 8, StatusAt = 12;

    /// <summary>For a client: all that follows the header of a submit.</summary>
    public static byte[] ToSubmit(Urb urb)
    {
        var at = urb.IsIn ? 0 : urb.Length;
        var body = new byte[at + (urb.Packets!.Length * RowSize)];
        Buffer.BlockCopy(urb.Buffer, urb.Offset, body, 0, at);
        foreach (var packet in urb.Packets)
        {
            BigEndian.Write32(body, at + OffsetAt, packet.Offset);
            BigEndian.Write32(body, at + LengthAt, packet.Length);
            at += RowSize;
        }

        return body;
    }

    /// <summary>For a client: fills the URB from what follows the header of its reply. The server's offsets are not used.</summary>
    /// <exception cref="InvalidDataException">The lengths do not fit the request, or each other.</exception>
    public static void TakeReply(Urb urb, in UrbHeader reply, byte[] bytes, int at)
    {
        var packets = urb.Packets!;
        var table = at + (urb.IsIn ? reply.Length : 0);
        var total = 0L;
        for (var i = 0; i < reply.PacketCount; i++)
        {
            var length = (uint)BigEndian.Read32(bytes, table + (i * RowSize) + ActualLengthAt);
            total += length <= packets[i].Length
                ? length
                : throw new InvalidDataException($"it claimed {length} bytes for a packet of {packets[i].Length}");
        }

        if (urb.IsIn && total != reply.Length)
        {
            throw new InvalidDataException($"it sent {reply.Length} bytes for packets of {total} in all");
        }

        for (var i = 0; i < reply.PacketCount; i++, table += RowSize)
        {
            packets[i].ActualLength = BigEndian.Read32(bytes, table + ActualLengthAt);
            packets[i].Status = Errno.ToStatus(BigEndian.Read32(bytes, table + StatusAt));
            if (urb.IsIn)
            {
                Buffer.BlockCopy(bytes, at, urb.Buffer, urb.Offset + packets[i].Offset, packets[i].ActualLength);
                at += packets[i].ActualLength;
            }
        }
    }

    /// <summary>
    /// For a server: the URB of a submit, without the room that a driver may leave between packets. Null if they do not fit.
    /// </summary>
    public static Urb? TakeSubmit(in UrbHeader command, byte[] data, byte[] table, EndpointDescriptor endpoint, int packetSize)
    {
        var lengths = new int[table.Length / RowSize];
        var total = 0L;
        for (var i = 0; i < lengths.Length; i++)
        {
            long offset = (uint)BigEndian.Read32(table, (i * RowSize) + OffsetAt);
            total += lengths[i] = BigEndian.Read32(table, (i * RowSize) + LengthAt);
            if (lengths[i] < 0 || lengths[i] > packetSize || offset + lengths[i] > command.Length || total > command.Length)
            {
                return null;
            }
        }

        var urb = Urb.ForData(endpoint, new byte[total]);
        urb.LayOutPackets(lengths);
        for (var i = 0; i < lengths.Length && !command.IsIn; i++)
        {
            Buffer.BlockCopy(data, BigEndian.Read32(table, (i * RowSize) + OffsetAt), urb.Buffer, urb.Packets![i].Offset, lengths[i]);
        }

        return urb;
    }

    /// <summary>For a server: all that follows the header of a reply, with the client's own table. No URB means a refusal.</summary>
    public static byte[] ToReply(Urb? urb, byte[] table, out int errors)
    {
        var at = urb is { IsIn: true } ? urb.ActualLength : 0;
        var body = new byte[at + table.Length];
        table.CopyTo(body, at);
        if (at > 0)
        {
            urb!.CopyPackets(body, 0);
        }

        errors = 0;
        for (var i = 0; at < body.Length; i++, at += RowSize)
        {
            var packet = urb?.Packets![i] ?? new(0, 0);
            var status = packet.Status == UsbdStatus.Pending ? UsbdStatus.NotAccessed : packet.Status;
            BigEndian.Write32(body, at + ActualLengthAt, packet.ActualLength);
            BigEndian.Write32(body, at + StatusAt, Errno.From(status));
            errors += packet.Status == UsbdStatus.Success ? 0 : 1;
        }

        return body;
    }
}
