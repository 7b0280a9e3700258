using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// The replies that wait on one IN endpoint, cut into packets as they leave.
/// A slow reply holds up those behind it, so none is reordered.
/// </summary>
internal sealed class Outbox
{
    /// <summary>With this many waiting, the device takes no further scripted request until the host reads.</summary>
    public const int MostReplies = 65_536;

    private readonly Queue<Reply> replies = [];

    // How far the first reply has left: which of its messages, and where in that.
    private int message;
    private int offset;

    public int Count => replies.Count;

    public bool AwaitsScript => replies.Count > 0 && replies.Peek().IsInTheMaking;

    public void Add(Reply reply) => replies.Enqueue(reply);

    public void Clear()
    {
        replies.Clear();
        message = 0;
        offset = 0;
    }

    /// <summary>Null if the next reply is not ready, or there is none.</summary>
    public Outgoing? Take(VirtualDevice device, int packetSize)
    {
        while (replies.Count > 0 && replies.Peek() is var reply && reply.IsReady(device))
        {
            ArraySegment<byte>? packet = null;
            var isLast = true;
            if (message < reply.Messages.Count)
            {
                var data = reply.Messages[message];
                packet = new ArraySegment<byte>(data, offset, Math.Min(packetSize, data.Length - offset));
                isLast = offset + packetSize >= data.Length;
                (message, offset) = isLast ? (message + 1, 0) : (message, offset + packetSize);
            }

            var isSpent = message == reply.Messages.Count;
            if (isSpent)
            {
                replies.Dequeue();
                message = 0;
            }

            if (packet is not null || reply.Status != UsbdStatus.Success)
            {
                var status = isSpent ? reply.Status : UsbdStatus.Success;
                return new Outgoing(packet ?? new([]), isLast && reply.EndsTransfer, status, reply.Failure);
            }
        }

        return null;
    }
}

/// <summary>A packet on its way to the host. Any status but Success ends the transfer with it.</summary>
internal readonly record struct Outgoing(
    ArraySegment<byte> Packet, bool EndsTransfer = false, UsbdStatus Status = UsbdStatus.Success, UsbException? Failure = null);
