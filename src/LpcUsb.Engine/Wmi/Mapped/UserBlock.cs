using System.Collections;
using LpcUsb.Devices;

namespace LpcUsb.Wmi;

/// <summary>A user's block on one device, of any source: when its data was read, whether that is fresh, and what changed.</summary>
internal abstract class UserBlock(PublishedDevice published, DataBlockDefinition definition) : DataBlock(definition.Schema)
{
    private readonly object gate = new();
    private Reading? latest;

    // What subscribers were last told; null for no fresh values.
    private object?[]? told;
    private EventDispatcher? changes;

    public sealed override TimeSpan? PollInterval => definition.Options.PollInterval;

    protected UsbDevice Device => published.Device;

    protected DataBlockDefinition Definition => definition;

    protected int? Timeout => definition.Options.TimeoutMilliseconds;

    public static IEnumerable<DataBlock> Create(PublishedDevice published, DataBlockDefinition definition, WmiContext context)
    {
        var events = context.Events;
        UserBlock block = definition.From switch
        {
            { Hid: { } mapping } => new HidBlock(published, definition, mapping, context.Warn),
            { Endpoint: not null } => new ReportBlock(published, definition),
            { FeatureReport: not null } => new FeatureBlock(published, definition),
            { Messages: not null } => new MessageBlock(published, definition),
            { Pipes: not null } => new ExchangeBlock(published, definition),
            _ => new ControlBlock(published, definition),
        };
        block.changes = block.PollInterval is null ? null : events;
        return definition.EventSchema is { } schema && block.PollInterval is null
            ? [block, new ReportEventBlock(published, definition, schema, events)]
            : [block];
    }

    public sealed override async Task<IReadOnlyList<BlockInstance>> QueryAsync(CancellationToken cancel)
    {
        try
        {
            var reading = await TakeReadingAsync(cancel);
            lock (gate)
            {
                latest = reading;
                RaiseIfChanged();
                return CachedInstances();
            }
        }
        catch (UsbException failure) when (failure.Error == UsbError.Timeout)
        {
            throw failure.Adding("A block's timeout is given to New-LpcDataBlock.");
        }
    }

    public sealed override IReadOnlyList<BlockInstance> CachedInstances()
    {
        lock (gate)
        {
            var instance = definition.Fill(Schema, published.Name, latest?.Values);
            instance[BlockSchema.Active.Name] = Fresh is not null;
            instance[definition.ReadAt.Name] = latest?.At.Utc;
            return [instance];
        }
    }

    public sealed override void NoteFailedPoll()
    {
        lock (gate)
        {
            RaiseIfChanged();
        }
    }

    /// <summary>Null if the device has sent nothing yet.</summary>
    protected abstract Task<Reading?> TakeReadingAsync(CancellationToken cancel);

    private Reading? Fresh => latest is { } known && !known.At.IsOlderThan(definition.Options.MaxAge) ? known : null;

    // Going stale is a change too. That event has no values, so that it repeats no alarm.
    private void RaiseIfChanged()
    {
        var now = Fresh;
        if (changes is null || definition.EventSchema is not { } schema
            || StructuralComparisons.StructuralEqualityComparer.Equals(told, now?.Values))
        {
            return;
        }

        told = now?.Values;
        var at = now?.At.Utc ?? DateTime.UtcNow;
        if (changes.HasSubscribers(schema))
        {
            changes.Post(schema, () => definition.Fill(schema, published.Name, now?.Values).With(BlockSchema.Timestamp.Name, at));
        }
    }

    /// <param name="Values">One for each of the definition's items.</param>
    /// <param name="At">When the oldest of them came.</param>
    protected sealed record Reading(object?[] Values, ReadTime At);
}
