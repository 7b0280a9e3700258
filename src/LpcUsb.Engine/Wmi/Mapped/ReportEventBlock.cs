namespace LpcUsb.Wmi;

/// <summary>Sends each report of a user's block to its subscribers.</summary>
internal sealed class ReportEventBlock(
    PublishedDevice published, DataBlockDefinition definition, BlockSchema schema, EventDispatcher events) : DataBlock(schema)
{
    private ReportListener? listener;

    public override void FunctionControl(BlockFunction function, bool enable)
    {
        listener?.Dispose();
        listener = enable ? new ReportListener(published.Device, definition, Post) : null;
    }

    private void Post(byte[] report, long completedAt) => events.Post(Schema, () =>
    {
        var instance = definition.Decode(Schema, published.Name, report);
        instance[BlockSchema.Timestamp.Name] = Clock.ToUtc(completedAt);
        return instance;
    });
}
