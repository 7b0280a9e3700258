namespace LpcUsb.Wmi;

/// <summary>What a query found. A device that fails does not hide the instances of the others.</summary>
internal sealed record QueryResult(IReadOnlyList<BlockInstance> Instances, IReadOnlyList<UsbException> Failures);

/// <summary>The provider core: the classes, and the blocks that devices have registered for them. It knows no wire format.</summary>
internal sealed class WmiContext(IReadOnlyList<BlockSchema> classes) : IDisposable
{
    // Held while blocks come and go and while events are switched. Readers take the array as it stands.
    private readonly object control = new();
    private volatile RegisteredBlock[] blocks = [];

    private delegate Task<BlockInstance> InstanceWork(DataBlock block, BlockInstance instance, CancellationToken cancel);

    public IReadOnlyList<BlockSchema> Classes { get; } = BlockSchema.RequireDistinct(classes);

    public EventDispatcher Events { get; } = new();

    /// <summary>Where written values are saved, if anywhere.</summary>
    public SettingsFile? Settings { get; init; }

    /// <summary>Hears of failures that have no caller to go to.</summary>
    public Action<string> Warn { get; init; } = _ => { };

    /// <summary>How long costly collection goes on after the last request, so that polling does not restart it each time.</summary>
    public TimeSpan CollectionLinger { get; init; } = TimeSpan.FromSeconds(10);

    public BlockSchema Class(string name) => BlockSchema.Find(Classes, name);

    /// <summary>Publishes a device's blocks, after giving them their saved values.</summary>
    public void Register(string deviceName, IEnumerable<DataBlock> deviceBlocks, CallContext call)
    {
        var added = deviceBlocks.Select(block => new RegisteredBlock(deviceName, block, CollectionLinger)).ToList();
        WarnOnFailure($"The saved settings of {deviceName} were not applied.", () => Restore(added, call));
        lock (control)
        {
            blocks = [.. blocks, .. added];
            added.ForEach(SwitchEventsOrWarn);
        }
    }

    /// <summary>Withdraws a device's blocks. Callbacks in flight fail with DeviceGone, and have ended when this returns.</summary>
    public void Deregister(string deviceName) => Withdraw(block => block.DeviceName == deviceName);

    public void Dispose() => Withdraw(_ => true);

    /// <summary>Runs a query on one device, or on all at once.</summary>
    public async Task<QueryResult> QueryAsync(WqlQuery query, string? deviceName, CancellationToken cancel)
    {
        var asked = DataBlocks(query.Schema).Where(block => deviceName is null || block.DeviceName == deviceName);
        var results = await Task.WhenAll(asked.Select(block => Task.Run(() => QueryOneAsync(block, cancel)))).ConfigureAwait(false);
        return new QueryResult(
            [.. results.SelectMany(result => result.Instances).Where(query.Matches)],
            [.. results.SelectMany(result => result.Failures)]);
    }

    public Task<BlockInstance> GetAsync(BlockSchema schema, string instanceName, CancellationToken cancel) =>
        WithInstanceAsync(schema, instanceName, (_, instance, _) => Task.FromResult(instance), cancel);

    /// <summary>
    /// Writes the values that <paramref name="choose"/> picks on seeing the present ones, all or none.
    /// Returns the instance as it then is.
    /// </summary>
    public Task<BlockInstance> SetAsync(
        BlockSchema schema, string instanceName, Func<BlockInstance, IEnumerable<NamedValue>> choose, CancellationToken cancel) =>
        WithInstanceAsync(schema, instanceName, async (block, current, token) =>
        {
            var writes = NamedValue.ToWrites(schema, choose(current));
            if (writes.Count == 0)
            {
                return current;
            }

            await WriteAsync(block, current, writes, token);
            try
            {
                Settings?.Save(writes.Select(write => SavedValue.Of(current, write)));
            }
            catch (UsbException failure)
            {
                await block.UndoAsync(current, writes, failure);
                throw;
            }

            return await FindAsync(block, instanceName, token);
        }, cancel);

    public Task InvokeAsync(
        BlockSchema schema, string instanceName, DataMethod method, IEnumerable<NamedValue> values, CancellationToken cancel)
    {
        var arguments = NamedValue.ToArguments(method, values);
        return WithInstanceAsync(schema, instanceName, async (block, instance, token) =>
        {
            await block.ExecuteAsync(instance, method, arguments, token);
            return instance;
        }, cancel);
    }

    /// <summary>Starts to gather the events that a query selects.</summary>
    /// <remarks>The first subscriber of a class turns its events on, and the last turns them off.</remarks>
    public EventSubscription Subscribe(WqlQuery query)
    {
        if (!query.Schema.IsEvent)
        {
            var eventClasses = Classes.Where(schema => schema.IsEvent).Select(schema => schema.Name);
            throw WmiFailure.Unknown(CimStatus.NotSupported, "There are no events of class", query.Schema.Name, eventClasses);
        }

        var subscription = new EventSubscription(query, Unsubscribe);
        try
        {
            lock (control)
            {
                Events.Add(subscription);
                BlocksOf(query.Schema).ToList().ForEach(SwitchEvents);
            }

            return subscription;
        }
        catch (UsbException)
        {
            subscription.Dispose();
            throw;
        }
    }

    private static async Task<QueryResult> QueryOneAsync(RegisteredBlock block, CancellationToken cancel)
    {
        try
        {
            return new QueryResult(await block.RunAsync(block.Block.QueryAsync, cancel), []);
        }
        catch (UsbException failure)
        {
            return new QueryResult([], [failure]);
        }
    }

    private static Task WriteAsync(DataBlock block, BlockInstance current, IReadOnlyList<ItemWrite> writes, CancellationToken cancel) =>
        writes.Count == 1 ? block.SetItemAsync(current, writes[0], cancel) : block.SetBlockAsync(current, writes, cancel);

    private static async Task<BlockInstance> FindAsync(DataBlock block, string instanceName, CancellationToken cancel) =>
        (await block.QueryAsync(cancel)).FirstOrDefault(instance => BlockSchema.SameName(instance.Name, instanceName))
        ?? throw NoInstance(block.Schema, instanceName);

    private static UsbException NoInstance(BlockSchema schema, string name) => WmiFailure.Create(CimStatus.NotFound,
        $"{schema.Name} has no instance {WmiFailure.Quote(name)}. Check that the device is plugged in, and list the instances again.");

    private IEnumerable<RegisteredBlock> BlocksOf(BlockSchema schema) => blocks.Where(block => block.Block.Schema.Guid == schema.Guid);

    private IEnumerable<RegisteredBlock> DataBlocks(BlockSchema schema) => !schema.IsEvent
        ? BlocksOf(schema)
        : throw WmiFailure.Create(CimStatus.NotSupported,
            $"{schema.Name} is an event and has no instances. Subscribe to it with Register-CimIndicationEvent.");

    private Task<BlockInstance> WithInstanceAsync(BlockSchema schema, string name, InstanceWork work, CancellationToken cancel)
    {
        var owner = DataBlocks(schema).FirstOrDefault(block => block.Owns(name)) ?? throw NoInstance(schema, name);
        async Task<BlockInstance> FindAndWork(CancellationToken token) =>
            await work(owner.Block, await FindAsync(owner.Block, name, token), token);
        return Task.Run(() => owner.RunAsync(FindAndWork, cancel), CancellationToken.None);
    }

    private void Restore(List<RegisteredBlock> added, CallContext call)
    {
        foreach (var saved in Settings?.Load().GroupBy(value => (value.Class, value.Instance)) ?? [])
        {
            var (className, instanceName) = saved.Key;
            var owner = added.Find(block => BlockSchema.SameName(block.Block.Schema.Name, className) && block.Owns(instanceName));
            if (owner is null)
            {
                continue;
            }

            async Task<BlockInstance> Apply(CancellationToken token)
            {
                var writes = NamedValue.ToWrites(owner.Block.Schema, saved.Select(value => new NamedValue(value.Property, value.Text)));
                var current = owner.Block.Dormant(instanceName) ?? await FindAsync(owner.Block, instanceName, token);
                await WriteAsync(owner.Block, current, writes, token);
                return current;
            }

            WarnOnFailure(
                $"The saved settings of {className} {WmiFailure.Quote(instanceName)} were not applied.",
                () => call.Await(Task.Run(() => owner.RunAsync(Apply, call.Cancellation))));
        }
    }

    private void Withdraw(Func<RegisteredBlock, bool> leaving)
    {
        RegisteredBlock[] left;
        lock (control)
        {
            left = [.. blocks.Where(leaving)];
            blocks = [.. blocks.Except(left)];
        }

        Array.ForEach(left, block => block.Dispose());
    }

    private void Unsubscribe(EventSubscription subscription)
    {
        lock (control)
        {
            Events.Remove(subscription);
            BlocksOf(subscription.Query.Schema).ToList().ForEach(SwitchEventsOrWarn);
        }
    }

    private void SwitchEvents(RegisteredBlock block) => block.Control(BlockFunction.Events, Events.HasSubscribers(block.Block.Schema));

    private void SwitchEventsOrWarn(RegisteredBlock block) =>
        WarnOnFailure($"{block.DeviceName} sends no {block.Block.Schema.Name}.", () => SwitchEvents(block));

    private void WarnOnFailure(string consequence, Action work)
    {
        try
        {
            work();
        }
        catch (UsbException failure)
        {
            Warn($"{consequence} {failure.Message}");
        }
    }
}
