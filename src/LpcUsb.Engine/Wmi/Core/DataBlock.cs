namespace LpcUsb.Wmi;

internal enum BlockFunction
{
    Events,
    Collection,
}

/// <summary>A value for a writable item, already of its type and in its range.</summary>
internal readonly record struct ItemWrite(DataItem Item, object Value);

/// <summary>The callbacks of one class on one device, as in a driver's WMILIB context.</summary>
/// <remarks>
/// The asynchronous callbacks of a block run one at a time, on <see cref="Workers"/>, under the device's remove lock.
/// They may complete later, and must complete soon after their token is cancelled.
/// </remarks>
internal abstract class DataBlock(BlockSchema schema)
{
    public BlockSchema Schema { get; } = schema;

    /// <summary>Whether collecting the data costs so much that it should run only while someone is asking.</summary>
    public virtual bool IsExpensive => false;

    public virtual Task<IReadOnlyList<BlockInstance>> QueryAsync(CancellationToken cancel) => throw Unsupported("queried");

    /// <summary>How often a provider queries it in the background; null for only when someone asks.</summary>
    public virtual TimeSpan? PollInterval => null;

    /// <summary>For a polled block, on any thread: what the last query found, as it stands now.</summary>
    public virtual IReadOnlyList<BlockInstance> CachedInstances() => [];

    /// <summary>For a polled block, on any thread.</summary>
    public virtual void NoteFailedPoll()
    {
    }

    /// <summary>Stands in for an instance that does not exist at present, where the block can take its saved values all the same.</summary>
    public virtual BlockInstance? InactiveInstance(string instanceName) => null;

    public virtual Task SetItemAsync(BlockInstance current, ItemWrite write, CancellationToken cancel) => throw Unsupported("changed");

    /// <summary>Writes all of the values or none. By default they are set in turn, and undone if one fails.</summary>
    public virtual async Task SetBlockAsync(BlockInstance current, IReadOnlyList<ItemWrite> writes, CancellationToken cancel)
    {
        var done = 0;
        try
        {
            for (; done < writes.Count; done++)
            {
                await SetItemAsync(current, writes[done], cancel);
            }
        }
        catch (Exception failure) when (failure is UsbException or OperationCanceledException)
        {
            await UndoAsync(current, writes.Take(done), failure);
            throw;
        }
    }

    public virtual Task ExecuteAsync(
        BlockInstance instance, DataMethod method, IReadOnlyList<object> arguments, CancellationToken cancel) =>
        throw Unsupported("called");

    /// <summary>Starts or stops events or collection. Calls alternate for each function, and stopping must not fail.</summary>
    public virtual void FunctionControl(BlockFunction function, bool enable)
    {
    }

    /// <summary>Puts back the values that <paramref name="before"/> had. If it cannot, the error says which remain changed.</summary>
    public async Task UndoAsync(BlockInstance before, IEnumerable<ItemWrite> writes, Exception reason)
    {
        var stuck = new List<string>();
        foreach (var item in writes.Reverse().Select(write => write.Item))
        {
            try
            {
                await PutBackAsync(before, item);
            }
            catch (UsbException)
            {
                stuck.Add(item.Name);
            }
        }

        if (stuck.Count > 0)
        {
            var error = (reason as UsbException)?.Error ?? UsbError.Cancelled;
            var names = string.Join(" and ", stuck);
            throw new UsbException(error,
                $"{reason.Message} The new value of {names} could not be taken back: read the instance again.", reason);
        }
    }

    protected static Task<IReadOnlyList<BlockInstance>> Found(IEnumerable<BlockInstance> instances) =>
        Task.FromResult<IReadOnlyList<BlockInstance>>([.. instances]);

    /// <summary>Undoes the write of one item. The block has not been queried since it gave <paramref name="before"/>.</summary>
    protected virtual Task PutBackAsync(BlockInstance before, DataItem item)
    {
        // What the device held may lie outside of what a user may write.
        var value = ItemValues.Accept(item with { Minimum = null, Maximum = null }, before[item.Name]);
        return SetItemAsync(before, new ItemWrite(item, value), CancellationToken.None);
    }

    private UsbException Unsupported(string verb) =>
        WmiFailure.Create(CimStatus.NotSupported, $"{Schema.Name} cannot be {verb}. Export-LpcWmiSchema shows what each class offers.");
}
