using System.Diagnostics.CodeAnalysis;

namespace LpcUsb.Wmi;

/// <summary>A user's block that is the latest report of an endpoint. The endpoint is polled only while someone is asking.</summary>
[SuppressMessage("Design", "CA1001", Justification = "Function control disposes the listener, and deregistering ends with it.")]
internal sealed class ReportBlock(PublishedDevice published, DataBlockDefinition definition) : MappedBlock(published, definition)
{
    private volatile TimedBytes? latest;
    private ReportListener? listener;
    private long bytesWhenStopped;
    private Task firstReport = Task.CompletedTask;

    public override bool IsExpensive => true;

    public override void FunctionControl(BlockFunction function, bool enable)
    {
        var counted = Device.Endpoints[Definition.From.Endpoint!.Value].Statistics;
        if (!enable)
        {
            bytesWhenStopped = counted.Bytes;
            listener?.Dispose();
            return;
        }

        // The last report seen is still the latest only if no other has gone by unseen.
        latest = counted.Bytes == bytesWhenStopped ? latest : null;
        var heard = new TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously);
        listener = new ReportListener(Device, Definition, (report, _) =>
        {
            latest = new(report, ReadTime.Now);
            heard.TrySetResult(true);
        });
        firstReport = Task.WhenAny(heard.Task, Task.Delay(Definition.Options.FiniteTimeout));
    }

    protected override async Task<TimedBytes?> ReadAsync(CancellationToken cancel)
    {
        // An unplug cancels this while the provider updates its devices, and the caller must not go on within that.
        await firstReport.ContinueWith(_ => { }, cancel, TaskContinuationOptions.RunContinuationsAsynchronously, TaskScheduler.Default);
        return listener?.Failure is { } failure ? throw failure : latest;
    }
}
