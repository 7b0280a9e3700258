using System.Collections.Concurrent;
using LpcUsb.Devices;
using LpcUsb.Queries;

namespace LpcUsb.Wmi;

/// <summary>Keeps the blocks of devices registered with a context for as long as they are plugged in.</summary>
internal sealed class DevicePublisher : IDisposable
{
    private static readonly BlockSchema DeviceEvent = BlockSchema.ForEvent(
        "Lpc_DeviceEvent",
        new Guid("8f1d4c52-7a0e-4b39-b6c1-2e5a90d3f705"),
        "A device was plugged in or unplugged.",
        [new("EventName", ItemType.String, "Arrived or Removed."), .. DeviceBlock.Identity]);

    private readonly WmiContext context;
    private readonly IReadOnlyList<DataBlockDefinition> definitions;
    private readonly IReadOnlyList<UsbDevice>? named;
    private readonly ConcurrentQueue<DeviceEventArgs> changes = new();
    private readonly List<IDisposable> watches = [];

    // It guards the devices and the flag.
    private readonly ExclusiveWork updates = new(static () => "The provider's devices are being updated");
    private readonly Dictionary<UsbDevice, (PublishedDevice Device, BlockInstance Identity)> published = [];
    private bool disposed;

    /// <summary>With no devices <paramref name="named"/>, every device of this computer is published.</summary>
    public DevicePublisher(WmiContext context, IReadOnlyList<DataBlockDefinition> definitions, IReadOnlyList<UsbDevice>? named)
    {
        this.context = context;
        this.definitions = definitions;
        this.named = named;
    }

    /// <summary>Limits what is published.</summary>
    public ModelMatch For { get; init; } = ModelMatch.Any;

    /// <summary>With every change applied that has been noticed so far.</summary>
    public IReadOnlyList<PublishedDevice> GetDevices(CallContext call)
    {
        using var turn = updates.Enter(call);
        ApplyChanges(call);
        return [.. published.Values.Select(entry => entry.Device)];
    }

    public static IReadOnlyList<BlockSchema> ClassesWith(IEnumerable<DataBlockDefinition> definitions) =>
    [
        DeviceBlock.Class, PipeBlock.Class, PipeStatisticsBlock.Class, DebugLogBlock.Class, DeviceEvent, TransferErrorBlock.Class,
        .. definitions.SelectMany(definition => new[] { definition.Schema, definition.EventSchema }).OfType<BlockSchema>(),
    ];

    /// <summary>The device's name differs from those of its transport's other devices, and of the <paramref name="others"/>.</summary>
    public static PublishedDevice Register(
        WmiContext context,
        IEnumerable<DataBlockDefinition> definitions,
        UsbDevice device,
        bool wasNamed,
        IEnumerable<UsbDevice> others,
        CallContext call)
    {
        var name = PublishedDevice.NameOf(device, device.List.Present.Concat(others));
        var published = new PublishedDevice(device, name, MayOpen: wasNamed);
        context.Register(published.Name,
        [
            new DeviceBlock(published, context.Warn),
            new PipeBlock(published),
            new PipeStatisticsBlock(published),
            new DebugLogBlock(published),
            new TransferErrorBlock(published, context.Events),
            .. definitions.Where(definition => definition.Options.For.Takes(device))
                .SelectMany(definition => UserBlock.Create(published, definition, context)),
        ], call);
        return published;
    }

    /// <summary>Publishes the devices that are there, and follows hotplug from then on.</summary>
    public void Start(CallContext call)
    {
        context.Settle = token => GetDevices(new CallContext(token));
        var lists = named?.Select(device => device.List).Distinct().ToList() ?? UsbHost.Local;
        using (updates.Enter(call))
        {
            watches.AddRange(lists.Select(list => list.Watch(OnChange, call)));

            // The named devices go first, or a twin could pass for one that has come back.
            foreach (var device in lists.SelectMany(list => list.Present).OrderBy(device => named?.Contains(device) != true))
            {
                Add(device, call);
            }
        }

        try
        {
            // Only to learn whether this computer's own devices can be listed.
            _ = named ?? UsbHost.Find(new DeviceQuery(), call);
        }
        catch (UsbException unusable)
        {
            context.Warn($"Only virtual devices can be published. {unusable.Message}");
        }
    }

    public void Dispose()
    {
        watches.ForEach(watch => watch.Dispose());
        using var turn = updates.Enter(new CallContext());
        disposed = true;
        published.Values.ToList().ForEach(entry => context.Deregister(entry.Device.Name));
        published.Clear();
    }

    // The list holds its lock, so the device cannot be used from here.
    private void OnChange(DeviceEventArgs change)
    {
        changes.Enqueue(change);
        _ = Task.Run(() => GetDevices(new CallContext()));
    }

    private void ApplyChanges(CallContext call)
    {
        while (!disposed && changes.TryDequeue(out var change))
        {
            // A change that is taken must be applied whole, whoever gives up waiting for it.
            var isArrival = change.EventName == DeviceEventName.Arrived;
            if ((isArrival ? Add(change.Device, call.With(CancellationToken.None)) : Remove(change.Device)) is { } identity)
            {
                context.Log?.NoteDevice(identity, isArrival);
                context.Events.Post(DeviceEvent, () => identity
                    .With("EventName", change.EventName)
                    .With(BlockSchema.Active.Name, isArrival)
                    .With(BlockSchema.Timestamp.Name, change.Timestamp));
            }
        }
    }

    /// <summary>Who arrived, if that is news. It is kept for the event of its removal, when the device can no longer be asked.</summary>
    private BlockInstance? Add(UsbDevice device, CallContext call)
    {
        if (published.ContainsKey(device) || !For.Takes(device) || !IsWanted(device))
        {
            return null;
        }

        // Named twins count before they are published, so that their names do not depend on the order in which they were given.
        var namedAndPresent = named?.Where(other => other.List.Present.Contains(other)) ?? [];
        var added = Register(context, definitions, device, wasNamed: named is not null, published.Keys.Concat(namedAndPresent), call);
        var identity = DeviceBlock.Identify(DeviceEvent, added);
        published[device] = (added, identity);
        return identity;
    }

    private BlockInstance? Remove(UsbDevice device)
    {
        if (!published.TryGetValue(device, out var entry))
        {
            return null;
        }

        published.Remove(device);
        context.Deregister(entry.Device.Name);
        return entry.Identity;
    }

    // A named device may come back as another object, and is then known by its ids and its serial number.
    private bool IsWanted(UsbDevice device)
    {
        bool IsTwin(UsbDevice other) => PublishedDevice.AreTwins(other, device);
        return named is null || named.Contains(device) || named.Count(IsTwin) > published.Keys.Count(IsTwin);
    }
}
