using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Wmi;

internal sealed class DebugLogBlock(PublishedDevice published) : DataBlock(Class)
{
    public static readonly BlockSchema Class = BlockSchema.ForData(
        "Lpc_DebugLog",
        new Guid("8f1d4c52-7a0e-4b39-b6c1-2e5a90d3f704"),
        $"One of the last {DebugLog.Capacity} URBs that Lpc_Device.DebugLevel asked for.",
        [
            new("Sequence", ItemType.UInt64, "Counts the device's entries."),
            new("Timestamp", ItemType.DateTime, "When the URB completed."),
            new("Function", ItemType.String, "What the URB asked for."),
            PipeBlock.Endpoint,
            new("Setup", ItemType.String, "The setup packet of a control request, in hex."),
            new("Status", ItemType.String, "How it ended."),
            new("Length", ItemType.UInt32, "The bytes that moved.") { Units = "Bytes" },
            new("Data", ItemType.String, "The first of those bytes, in hex, at the highest level."),
        ]);

    public override Task<IReadOnlyList<BlockInstance>> QueryAsync(CancellationToken cancel) =>
        Found(DebugLog.Of(published.Device).Read().Select(InstanceOf));

    private BlockInstance InstanceOf(DebugLog.Entry entry) => new(Class, $"{published.Name}/{entry.Sequence}")
    {
        ["Sequence"] = entry.Sequence,
        ["Timestamp"] = Clock.ToUtc(entry.CompletedAt),
        ["Function"] = entry.Function,
        [PipeBlock.Endpoint.Name] = entry.Endpoint,
        ["Setup"] = entry.Setup == default ? null : entry.Setup,
        ["Status"] = entry.Status.ToTransferStatus(),
        ["Length"] = entry.Length,
        ["Data"] = entry.Data is null ? null : Hex.Format(entry.Data),
    };
}
