using LpcUsb.Urbs;

namespace LpcUsb.Wmi;

/// <summary>A block from its registration until its device leaves. Every callback goes through here.</summary>
internal sealed class RegisteredBlock : IDisposable
{
    private const int FirstPollMilliseconds = 400;

    private readonly RemoveLock removeLock = new();
    private readonly TimeSpan collectionLinger;
    private readonly Timer collectionEnd;

    // Neither owns a handle, and callers may still be on their way out after Dispose.
    private readonly CancellationTokenSource removed = new();
    private readonly SemaphoreSlim turn = new(1);

    // Its lock is held across function control.
    private readonly HashSet<BlockFunction> enabled = [];

    private readonly SharedQueries queries;

    // Null unless the block is polled.
    private volatile Task? firstPoll;

    public RegisteredBlock(string deviceName, DataBlock block, TimeSpan collectionLinger)
    {
        DeviceName = deviceName;
        Block = block;
        this.collectionLinger = collectionLinger;
        collectionEnd = new Timer(_ => EndCollection());
        queries = new(this);
    }

    public string DeviceName { get; }

    public DataBlock Block { get; }

    /// <summary>An instance is named after its device, with '/' and a suffix where the device has several.</summary>
    public bool Owns(string instanceName) => BlockSchema.SameName(instanceName.Split('/')[0], DeviceName);

    /// <summary>If the block has an interval, reads it in the background from now on.</summary>
    public void StartPolling(Action<string> warn)
    {
        if (Block.PollInterval is { } interval)
        {
            firstPoll = PollOnceAsync(warn);
            _ = PollAsync(interval, warn);
        }
    }

    /// <summary>A polled block answers from its last reading, and sends nothing.</summary>
    /// <inheritdoc cref="SharedQueries.AskAsync"/>
    public async Task<IReadOnlyList<BlockInstance>> QueryAsync(bool isOneOfMany, CancellationToken cancel)
    {
        if (firstPoll is not { } first)
        {
            return await queries.AskAsync(isOneOfMany, cancel);
        }

        await first.EndsWithin(isOneOfMany ? FirstPollMilliseconds : Timeout.Infinite, cancel);
        return Block.CachedInstances();
    }

    /// <summary>Runs callbacks under the remove lock, with no other caller in between.</summary>
    public async Task<T> RunAsync<T>(Func<CancellationToken, Task<T>> callbacks, CancellationToken cancel)
    {
        if (!removeLock.TryAcquire())
        {
            throw Gone();
        }

        try
        {
            using var either = CancellationTokenSource.CreateLinkedTokenSource(cancel, removed.Token);
            await turn.WaitAsync(either.Token);
            try
            {
                return await Workers.Run(() =>
                {
                    Control(BlockFunction.Collection, Block.IsExpensive);
                    return callbacks(either.Token);
                });
            }
            finally
            {
                var lingers = Block.IsExpensive && firstPoll is null;
                collectionEnd.Change(lingers ? collectionLinger : Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
                turn.Release();
            }
        }
        catch (OperationCanceledException) when (removed.IsCancellationRequested)
        {
            throw Gone();
        }
        finally
        {
            removeLock.Release();
        }
    }

    public void Control(BlockFunction function, bool enable)
    {
        lock (enabled)
        {
            if (enabled.Contains(function) != enable && !(enable && removed.IsCancellationRequested))
            {
                Block.FunctionControl(function, enable);
                _ = enable ? enabled.Add(function) : enabled.Remove(function);
            }
        }
    }

    /// <summary>Refuses new callbacks, cancels and awaits those in flight, and stops events and collection.</summary>
    public void Dispose()
    {
        removeLock.BeginRemoval();
        removed.Cancel();
        SpinWait.SpinUntil(() => removeLock.IsDrained, CallContext.DrainMilliseconds);
        collectionEnd.Dispose();
        Control(BlockFunction.Collection, false);
        Control(BlockFunction.Events, false);
    }

    private async Task PollAsync(TimeSpan interval, Action<string> warn)
    {
        try
        {
            var began = Clock.Now;
            await firstPoll!;
            while (true)
            {
                // A reading that takes longer than the interval still leaves others a turn at the device.
                var left = interval.TotalMilliseconds - Clock.MillisecondsSince(began);
                await Task.Delay((int)Math.Max(left, 1), removed.Token);
                began = Clock.Now;
                await PollOnceAsync(warn);
            }
        }
        catch (OperationCanceledException)
        {
            // The device has left.
        }
    }

    private async Task PollOnceAsync(Action<string> warn)
    {
        try
        {
            await queries.AskAsync(isOneOfMany: false, CancellationToken.None);
        }
        catch (Exception failure)
        {
            // Nothing may end the polling, not even a defect.
            if (!removed.IsCancellationRequested)
            {
                Block.NoteFailedPoll();
                warn($"{Block.Schema.Name} of {DeviceName} could not be read. {failure.Message}");
            }
        }
    }

    private void EndCollection()
    {
        // A caller who has the turn sets the timer again when it is done.
        if (firstPoll is null && turn.Wait(0))
        {
            Control(BlockFunction.Collection, false);
            turn.Release();
        }
    }

    private UsbException Gone() =>
        new(UsbError.DeviceGone, $"{DeviceName} was unplugged, or is no longer published. Plug it in, then ask again.");
}
