using LpcUsb.Descriptors;

namespace LpcUsb.Tracing;

/// <summary>Joins each submission to its completion. Every record ends up in exactly one transfer.</summary>
internal sealed class TransferPairer
{
    /// <summary>Past either limit, the oldest submission is given up as pending.</summary>
    public const int MostPending = 65_536, MostPendingBytes = 256 << 20;

    private readonly Dictionary<Key, LinkedListNode<Begun>> byId = [];
    private readonly LinkedList<Begun> byAge = [];
    private long pendingBytes;

    /// <summary>Transfers come in the order of their ends; those that never end come last.</summary>
    public static IEnumerable<TraceTransfer> Pair(IEnumerable<TraceRecord> records)
    {
        var pairer = new TransferPairer();
        foreach (var record in records)
        {
            // An id that is used again shows that the capture missed a completion.
            if (pairer.byId.TryGetValue(Key.Of(record), out var node) && !Continues(node.Value, record))
            {
                yield return pairer.End(node, null);
                node = null;
            }

            if (record.Stage is TraceStage.Completion or TraceStage.Refusal)
            {
                yield return node is null ? new TraceTransfer(record, null, record) : pairer.End(node, record);
                continue;
            }

            pairer.Keep(node, record);
            while (pairer.byAge.Count > MostPending || pairer.pendingBytes > MostPendingBytes)
            {
                yield return pairer.End(pairer.byAge.First, null);
            }
        }

        while (pairer.byAge.First is { } oldest)
        {
            yield return pairer.End(oldest, null);
        }
    }

    private static bool Continues(Begun begun, TraceRecord record)
    {
        var beginsAgain = record.Stage == TraceStage.Submission || (record.Stage == TraceStage.Data && begun.Staged is not null);

        // USBPcap gives the direction of a control transfer wrongly, and the end of an abort has neither a type nor an endpoint.
        var isSameEndpoint = record.TransferType == TransferType.Control || record.Endpoint == begun.First.Endpoint;
        var isSamePipe = record.TransferType is null || (record.TransferType == begun.First.TransferType && isSameEndpoint);
        return !beginsAgain && isSamePipe;
    }

    private void Keep(LinkedListNode<Begun>? node, TraceRecord record)
    {
        node ??= byId[Key.Of(record)] = byAge.AddLast(new Begun(record));
        node.Value.Staged = record.Stage == TraceStage.Data ? record.Data : null;
        node.Value.Bytes += record.Data.Length;
        pendingBytes += record.Data.Length;
    }

    private TraceTransfer End(LinkedListNode<Begun> node, TraceRecord? completion)
    {
        byId.Remove(Key.Of(node.Value.First));
        byAge.Remove(node);
        pendingBytes -= node.Value.Bytes;
        return new TraceTransfer(node.Value.First, node.Value.Staged, completion);
    }

    private readonly record struct Key(int Bus, int Address, ulong UrbId)
    {
        public static Key Of(TraceRecord record) => new(record.Bus, record.DeviceAddress, record.UrbId);
    }

    private sealed class Begun(TraceRecord first)
    {
        public TraceRecord First => first;

        public byte[]? Staged { get; set; }

        public long Bytes { get; set; }
    }
}
