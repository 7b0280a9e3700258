using LpcUsb.Devices;

namespace LpcUsb.Wmi;

/// <summary>One class of one device, for a caller in this process.</summary>
/// <remarks>
/// It goes through a provider that publishes them, if there is one, so that a write is saved like any other.
/// Otherwise the blocks are registered just for this use.
/// </remarks>
internal sealed class DeviceBlocks : IDisposable
{
    private readonly WmiContext context;
    private readonly string deviceName;
    private readonly bool ownsContext;

    private DeviceBlocks(WmiContext context, PublishedDevice device, bool ownsContext)
    {
        this.context = context;
        deviceName = device.Name;
        this.ownsContext = ownsContext;
    }

    /// <summary>Finds a provider that saves a class of this name for the device, but from another definition.</summary>
    private Func<ProviderHost?>? FindRival { get; init; }

    /// <summary>Null if the class is a user's that neither the definitions nor a provider give this device.</summary>
    public static DeviceBlocks? Open(
        UsbDevice device,
        bool wasNamed,
        BlockSchema schema,
        IEnumerable<DataBlockDefinition> definitions,
        IEnumerable<ProviderHost> providers,
        CallContext call)
    {
        // One that saves settings goes first.
        var withClass = providers.Where(provider => provider.Context.Classes.Contains(schema));
        foreach (var provider in withClass.OrderBy(provider => provider.Context.Settings is null))
        {
            if (provider.Publisher.GetDevices(call).FirstOrDefault(published => published.Device == device) is { } published)
            {
                return new DeviceBlocks(provider.Context, published, ownsContext: false);
            }
        }

        if (!device.List.Refresh(call).Contains(device))
        {
            throw new UsbException(UsbError.DeviceGone,
                $"{device.Label} is not plugged in. Plug it in again; Wait-LpcDevice waits for that.");
        }

        var own = definitions.Where(definition => definition.Schema == schema || definition.EventSchema == schema).Take(1).ToList();
        if (own is [var only] && !only.Options.For.Takes(device))
        {
            return null;
        }

        var context = new WmiContext(DevicePublisher.ClassesWith(own));
        if (!context.Classes.Contains(schema))
        {
            return null;
        }

        return new(context, DevicePublisher.Register(context, own, device, wasNamed, others: [], call), ownsContext: true)
        {
            FindRival = () => providers.FirstOrDefault(provider => provider.Context.Settings is not null
                && provider.Context.Classes.Any(other => BlockSchema.SameName(other.Name, schema.Name))
                && provider.Publisher.GetDevices(call).Any(published => published.Device == device)),
        };
    }

    /// <inheritdoc cref="SharedQueries.AskAsync"/>
    public IReadOnlyList<BlockInstance> Query(WqlQuery query, bool isOneOfMany, CallContext call)
    {
        var asked = context.BeginQuery(query, deviceName, isOneOfMany, call.Cancellation);
        var result = QueryResult.Of(call.Await(Task.WhenAll(asked.Select(one => one.Result))));
        return result.Failures is [var failure, ..] ? throw failure : result.Instances;
    }

    public BlockInstance Set(BlockSchema schema, string instanceName, IEnumerable<NamedValue> values, CallContext call)
    {
        if (FindRival?.Invoke() is { } rival)
        {
            call.Warn($"The provider at {rival.Uri} has another definition of {schema.Name}, so it does not save this write, and puts "
                + "its own values back at the next replug. Leave -DataBlock out, and name the class.");
        }

        return call.Await(context.SetAsync(schema, instanceName, _ => values, Caller.Local, call.Cancellation));
    }

    public void Dispose()
    {
        if (ownsContext)
        {
            context.Dispose();
        }
    }
}
