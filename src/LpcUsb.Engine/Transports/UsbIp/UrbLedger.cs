using LpcUsb.Transports.UsbIp.Wire;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.UsbIp;

/// <summary>A URB that the server has, from its submit to the reply that ends it.</summary>
internal sealed class UsbIpUrb(Urb urb, int sequence, long order)
{
    public Urb Urb => urb;

    public int Sequence => sequence;

    public long Order => order;

    /// <summary>The number of the unlink sent for it, if any.</summary>
    public int? UnlinkSequence { get; set; }
}

/// <summary>Numbers a connection's requests, and knows which of them a reply may name. Used under the connection's gate.</summary>
internal sealed class UrbLedger
{
    private const int MostRemembered = 8192;

    private readonly Dictionary<int, UsbIpUrb> pending = [];
    private readonly Dictionary<int, UsbIpUrb> unlinking = [];
    private readonly Dictionary<int, (bool IsIn, int Length, int Packets)> unlinked = [];
    private readonly Queue<int> unlinkedInOrder = [];
    private long issued;

    /// <summary>Whether the server has yet to answer an unlink of a pending URB.</summary>
    public bool HasUnlinks => unlinking.Count > 0;

    /// <summary>Numbers wrap round within hours at full speed, while a read may wait for days.</summary>
    public int NextSequence()
    {
        int sequence;
        do
        {
            sequence = unchecked((int)++issued);
        }
        while (sequence == 0 || pending.ContainsKey(sequence));
        return sequence;
    }

    public UsbIpUrb Add(Urb urb)
    {
        var remote = new UsbIpUrb(urb, NextSequence(), issued);
        urb.TransportState = pending[remote.Sequence] = remote;
        return remote;
    }

    public UsbIpUrb? Find(int sequence) => pending.TryGetValue(sequence, out var remote) ? remote : null;

    public bool IsPending(UsbIpUrb remote) => Find(remote.Sequence) == remote;

    public List<UsbIpUrb> OldestFirst() => [.. pending.Values.OrderBy(remote => remote.Order)];

    public void Remove(UsbIpUrb remote)
    {
        pending.Remove(remote.Sequence);
        if (remote.UnlinkSequence is { } unlink)
        {
            unlinking.Remove(unlink);
        }
    }

    /// <summary>Returns the number for an unlink of this URB.</summary>
    public int AddUnlink(UsbIpUrb remote)
    {
        var sequence = NextSequence();
        (remote.UnlinkSequence, unlinking[sequence]) = (sequence, remote);
        return sequence;
    }

    /// <summary>Null if the URB's own reply came first.</summary>
    public UsbIpUrb? TakeVictim(int unlinkSequence) =>
        unlinking.TryGetValue(unlinkSequence, out var remote) && unlinking.Remove(unlinkSequence) ? remote : null;

    /// <summary>
    /// Some servers send a result even after they have said that the URB was unlinked, and only its request tells how long that is.
    /// </summary>
    public void RemoveUnlinked(UsbIpUrb remote)
    {
        Remove(remote);
        unlinked[remote.Sequence] = ShapeOf(remote.Urb);
        unlinkedInOrder.Enqueue(remote.Sequence);
        if (unlinkedInOrder.Count > MostRemembered)
        {
            unlinked.Remove(unlinkedInOrder.Dequeue());
        }
    }

    /// <summary>How many bytes follow a result with this header.</summary>
    /// <exception cref="InvalidDataException">No such request was made, or it asked for less.</exception>
    public int CheckResult(in UrbHeader reply)
    {
        var sequence = reply.Sequence;
        var length = reply.Length;
        var (isIn, most, packets) = Find(sequence) is { Urb: var urb } ? ShapeOf(urb)
            : unlinked.TryGetValue(sequence, out var request) ? request
            : throw new InvalidDataException($"it answered request {(uint)sequence}, which is not pending");
        if (length < 0 || length > most)
        {
            throw new InvalidDataException($"it claimed {(uint)length} bytes for a transfer of {most}");
        }

        // A server may leave the packets out of a refusal.
        var rows = packets == 0 || (reply.PacketCount <= 0 && reply.Argument != 0) ? 0
            : reply.PacketCount == packets ? packets
            : throw new InvalidDataException($"it answered a transfer of {packets} packets with {reply.PacketCount}");
        return (isIn ? length : 0) + (rows * PacketTable.RowSize);
    }

    private static (bool IsIn, int Length, int Packets) ShapeOf(Urb urb) => (urb.IsIn, urb.Length, urb.Packets?.Length ?? 0);
}
