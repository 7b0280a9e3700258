namespace LpcUsb.Wmi;

/// <summary>What a query found. A device that fails does not hide the instances of the others.</summary>
internal sealed record QueryResult(IReadOnlyList<BlockInstance> Instances, IReadOnlyList<UsbException> Failures)
{
    public static QueryResult Of(IReadOnlyList<QueryResult> results) =>
        new([.. results.SelectMany(result => result.Instances)], [.. results.SelectMany(result => result.Failures)]);
}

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

    /// <summary>Whether blocks that have an interval are read in the background.</summary>
    public bool Polls { get; init; }

    /// <summary>Where writes, methods and the coming and going of devices are noted, if anywhere.</summary>
    public AuditLog? Log { get; init; }

    /// <summary>Hears of failures that have no caller to go to.</summary>
    public Action<string> Warn { get; init; } = _ => { };

    /// <summary>Returns once the devices that have come or gone so far are registered or withdrawn.</summary>
    public Action<CancellationToken> Settle { get; set; } = _ => { };

    /// <summary>How long costly collection goes on after the last request, so that polling does not restart it each time.</summary>
    public TimeSpan CollectionLinger { get; init; } = TimeSpan.FromSeconds(10);

    public BlockSchema Class(string name) => BlockSchema.Find(Classes, name);

    /// <summary>Publishes a device's blocks, after giving them their saved values.</summary>
    public void Register(string deviceName, IEnumerable<DataBlock> deviceBlocks, CallContext call)
    {
        var added = deviceBlocks.Select(block => new RegisteredBlock(deviceName, block, CollectionLinger)).ToList();
        WarnOnFailure($"The saved settings of {deviceName} were not applied.", () => Restore(added, call));
        if (Polls)
        {
            added.ForEach(block => block.StartPolling(Warn));
        }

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
        var asked = BeginQuery(query, deviceName, isOneOfMany: deviceName is null, cancel);
        return QueryResult.Of(await Task.WhenAll(asked.Select(one => one.Result)).ConfigureAwait(false));
    }

    /// <summary>Each device's part of a query, so that those who have answered need not wait for the others.</summary>
    public List<(string DeviceName, Task<QueryResult> Result)> BeginQuery(
        WqlQuery query, string? deviceName, bool isOneOfMany, CancellationToken cancel) =>
    [
        .. from block in DataBlocks(query.Schema)
           where deviceName is null || block.DeviceName == deviceName
           select (block.DeviceName, Task.Run(() => QueryOneAsync(block, query, isOneOfMany, cancel), CancellationToken.None)),
    ];

    public async Task<BlockInstance> GetAsync(BlockSchema schema, string instanceName, CancellationToken cancel)
    {
        var owner = OwnerOf(schema, instanceName);
        return Pick(await Task.Run(() => owner.QueryAsync(isOneOfMany: false, cancel), CancellationToken.None), schema, instanceName);
    }

    /// <summary>
    /// Writes the values that <paramref name="choose"/> picks on seeing the present ones, all or none.
    /// Returns the instance as it then is.
    /// </summary>
    public async Task<BlockInstance> SetAsync(
        BlockSchema schema, string instanceName, Func<BlockInstance, IEnumerable<NamedValue>> choose, Caller caller,
        CancellationToken cancel)
    {
        List<NamedValue> chosen = [];
        var isWritten = false;
        async Task<BlockInstance> Write(DataBlock block, BlockInstance current, CancellationToken token)
        {
            chosen = [.. choose(current)];
            if (NamedValue.ToWrites(schema, chosen) is not { Count: > 0 } writes)
            {
                return current;
            }

            await WriteAndSaveAsync(block, current, writes, token);
            isWritten = true;
            return await ReadBackAsync(block, current.Name, token);
        }

        var writing = WithInstanceAsync(schema, instanceName, Write, cancel);
        void Note(Exception? failure) => Log?.NoteWrite(caller, schema, instanceName, chosen, isWritten ? null : failure);
        return await Logged(writing, Note).ConfigureAwait(false);
    }

    public Task InvokeAsync(
        BlockSchema schema, string instanceName, DataMethod method, IEnumerable<NamedValue> values, Caller caller, CancellationToken cancel)
    {
        var given = values.ToList();
        var calling = ExecuteAsync(schema, instanceName, method, given, cancel);
        return Logged(calling, failure => Log?.NoteMethod(caller, schema, instanceName, method, given, failure));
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

    private static async Task<QueryResult> QueryOneAsync(RegisteredBlock block, WqlQuery query, bool isOneOfMany, CancellationToken cancel)
    {
        try
        {
            return new QueryResult([.. (await block.QueryAsync(isOneOfMany, cancel)).Where(query.Matches)], []);
        }
        catch (UsbException failure)
        {
            return new QueryResult([], [failure]);
        }
    }

    private static async Task<BlockInstance> Logged(Task<BlockInstance> work, Action<Exception?> note)
    {
        try
        {
            var result = await work.ConfigureAwait(false);
            note(null);
            return result;
        }
        catch (Exception failure)
        {
            note(failure);
            throw;
        }
    }

    private static Task WriteAsync(DataBlock block, BlockInstance current, IReadOnlyList<ItemWrite> writes, CancellationToken cancel) =>
        writes.Count == 1 ? block.SetItemAsync(current, writes[0], cancel) : block.SetBlockAsync(current, writes, cancel);

    private static async Task<BlockInstance> FindAsync(DataBlock block, string instanceName, CancellationToken cancel) =>
        Pick(await block.QueryAsync(cancel), block.Schema, instanceName);

    private static async Task<BlockInstance> ReadBackAsync(DataBlock block, string instanceName, CancellationToken cancel)
    {
        try
        {
            return await FindAsync(block, instanceName, cancel);
        }
        catch (UsbException failure)
        {
            throw failure.Adding("The new values were written before that, and only could not be read back.");
        }
    }

    private static BlockInstance Pick(IReadOnlyList<BlockInstance> instances, BlockSchema schema, string name) =>
        instances.FirstOrDefault(instance => BlockSchema.SameName(instance.Name, name)) ?? throw NoInstance(schema, name);

    private static UsbException NoInstance(BlockSchema schema, string name) => WmiFailure.Create(CimStatus.NotFound,
        $"{schema.Name} has no instance {WmiFailure.Quote(name)}. Check that the device is plugged in, and list the instances again.");

    private IEnumerable<RegisteredBlock> BlocksOf(BlockSchema schema) => blocks.Where(block => block.Block.Schema.Guid == schema.Guid);

    private IEnumerable<RegisteredBlock> DataBlocks(BlockSchema schema) => !schema.IsEvent
        ? BlocksOf(schema)
        : throw WmiFailure.Create(CimStatus.NotSupported,
            $"{schema.Name} is an event and has no instances. Subscribe to it with Register-CimIndicationEvent.");

    private RegisteredBlock OwnerOf(BlockSchema schema, string name) =>
        DataBlocks(schema).FirstOrDefault(block => block.Owns(name)) ?? throw NoInstance(schema, name);

    private Task<BlockInstance> WithInstanceAsync(BlockSchema schema, string name, InstanceWork work, CancellationToken cancel) =>
        Task.Run(() =>
        {
            var owner = OwnerOf(schema, name);
            return owner.RunAsync(async token => await work(owner.Block, await FindAsync(owner.Block, name, token), token), cancel);
        }, CancellationToken.None);

    private async Task WriteAndSaveAsync(DataBlock block, BlockInstance current, IReadOnlyList<ItemWrite> writes, CancellationToken cancel)
    {
        var settings = writes.Where(write => !write.Item.IsCommand).ToList();
        if (settings.Count > 0)
        {
            // A file that has been damaged is refused before the device hears anything.
            Settings?.Load();
        }

        await WriteAsync(block, current, writes, cancel);
        try
        {
            if (settings.Count > 0)
            {
                Settings?.Save(settings.Select(write => SavedValue.Of(current, write)));
            }
        }
        catch (UsbException failure)
        {
            await block.UndoAsync(current, writes, failure);
            throw;
        }
    }

    private async Task<BlockInstance> ExecuteAsync(
        BlockSchema schema, string name, DataMethod method, List<NamedValue> values, CancellationToken cancel)
    {
        var arguments = NamedValue.ToArguments(method, values);
        async Task<BlockInstance> Execute(DataBlock block, BlockInstance instance, CancellationToken token)
        {
            await block.ExecuteAsync(instance, method, arguments, token);
            return instance;
        }

        if (!method.OutlastsInstance)
        {
            return await WithInstanceAsync(schema, name, Execute, cancel).ConfigureAwait(false);
        }

        // The device is not asked first, since it may be hung.
        var owner = OwnerOf(schema, name);
        var instance = BlockSchema.SameName(owner.DeviceName, name) ? new BlockInstance(schema, name) : throw NoInstance(schema, name);
        return await Workers.Run(async () =>
        {
            await Execute(owner.Block, instance, cancel);
            Settle(cancel);
            return instance;
        }).ConfigureAwait(false);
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

            var values = saved.Select(value => new NamedValue(value.Property, value.Text)).ToList();
            void Note(Exception? failure) => Log?.NoteWrite(Caller.SavedSettings, owner.Block.Schema, instanceName, values, failure);

            async Task<BlockInstance> Apply(CancellationToken token)
            {
                var writes = NamedValue.ToWrites(owner.Block.Schema, values);
                var current = owner.Block.InactiveInstance(instanceName) ?? await FindAsync(owner.Block, instanceName, token);
                await WriteAsync(owner.Block, current, writes, token);
                return current;
            }

            WarnOnFailure(
                $"The saved settings of {className} {WmiFailure.Quote(instanceName)} were not applied.",
                () => call.Await(Logged(Task.Run(() => owner.RunAsync(Apply, call.Cancellation)), Note)));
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
