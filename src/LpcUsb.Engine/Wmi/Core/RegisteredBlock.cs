using LpcUsb.Urbs;

namespace LpcUsb.Wmi;

/// <summary>A block from its registration until its device leaves. Every callback goes through here.</summary>
internal sealed class RegisteredBlock : IDisposable
{
    private readonly RemoveLock removeLock = new();
    private readonly TimeSpan collectionLinger;
    private readonly Timer collectionEnd;

    // Neither owns a handle, and callers may still be on their way out after Dispose.
    private readonly CancellationTokenSource removed = new();
    private readonly SemaphoreSlim turn = new(1);

    // Its lock is held across function control.
    private readonly HashSet<BlockFunction> enabled = [];

    public RegisteredBlock(string deviceName, DataBlock block, TimeSpan collectionLinger)
    {
        (DeviceName, Block, this.collectionLinger) = (deviceName, block, collectionLinger);
        collectionEnd = new Timer(_ => EndCollection());
    }

    public string DeviceName { get; }

    public DataBlock Block { get; }

    /// <summary>An instance is named after its device, with '/' and a suffix where the device has several.</summary>
    public bool Owns(string instanceName) => BlockSchema.SameName(instanceName.Split('/')[0], DeviceName);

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
                Control(BlockFunction.Collection, Block.IsExpensive);
                return await callbacks(either.Token);
            }
            finally
            {
                collectionEnd.Change(Block.IsExpensive ? collectionLinger : Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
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

    private void EndCollection()
    {
        // A caller who has the turn sets the timer again when it is done.
        if (turn.Wait(0))
        {
            Control(BlockFunction.Collection, false);
            turn.Release();
        }
    }

    private UsbException Gone() =>
        new(UsbError.DeviceGone, $"{DeviceName} was unplugged, or is no longer published. Plug it in, then ask again.");
}
