using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>Makes a transfer of each packet of a captured isochronous URB, as a live pipe does.</summary>
internal static class PacketSplitter
{
    /// <summary>Other transfers pass as they are, and so does a read that never ended, since it has no packets yet.</summary>
    public static IEnumerable<TraceTransfer> ByPacket(this IEnumerable<TraceTransfer> transfers)
    {
        foreach (var transfer in transfers)
        {
            if (transfer.TransferType != TransferType.Isochronous || CarrierOf(transfer)?.Packets is not { Length: > 0 })
            {
                yield return transfer;
                continue;
            }

            foreach (var packet in Split(transfer))
            {
                yield return packet;
            }
        }
    }

    // The record whose descriptors say where the bytes are.
    private static TraceRecord? CarrierOf(TraceTransfer urb) =>
        urb.Direction == Direction.Out && urb.Submission is { Packets: not null } submission ? submission
        : urb.Completion is { IsCompletion: true } completion ? completion
        : null;

    private static IEnumerable<TraceTransfer> Split(TraceTransfer urb)
    {
        var carrier = CarrierOf(urb)!;
        var isIn = urb.Direction == Direction.In;
        var asked = urb.Submission?.Packets ?? [];
        var outcomes = urb.Completion is { IsCompletion: true, Packets: { } own } ? own : [];
        var isCutShort = urb.Status is not (TransferStatus.Success or TransferStatus.Pending)
            && (urb.Status is not (TransferStatus.Error or TransferStatus.Overflow) || outcomes.Length == 0);

        // In a URB that was cut short, a packet that was never reached looks like an empty or a failed one.
        var served = isCutShort ? Array.FindLastIndex(outcomes, static packet => packet.Length > 0) + 1 : outcomes.Length;
        var end = 0L;
        for (var i = 0; i < (isIn ? served : carrier.Packets!.Length); i++)
        {
            // Packets that overlap would make much data of a small file, so the later one has none.
            var packet = carrier.Packets![i];
            var isThere = packet.Offset >= end && packet.Offset < carrier.Data.Length;
            var data = isThere ? carrier.Data.Slice((int)packet.Offset, (int)Math.Min(packet.Length ?? 0, carrier.Data.Length)) : [];
            end = isThere ? packet.Offset + data.Length : end;

            var outcome = i < served ? outcomes[i] : (CapturedPacket?)null;
            var status = outcome?.Status ?? urb.Status;
            var moved = outcome?.Length ?? (status == TransferStatus.Success ? packet.Length ?? 0 : 0);
            var requested = i < asked.Length ? asked[i].Length : null;
            yield return new(urb, i, data, moved, requested, status, outcome?.NativeStatus ?? urb.NativeStatus);
        }

        // What ended a read stands for all the packets that it did not get to.
        if (isIn && isCutShort)
        {
            yield return new(urb, served, [], 0, null, urb.Status, urb.NativeStatus);
        }
    }
}
