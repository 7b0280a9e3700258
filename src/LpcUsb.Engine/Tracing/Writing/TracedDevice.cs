using System.Runtime.CompilerServices;
using LpcUsb.Urbs;

namespace LpcUsb.Tracing;

/// <summary>The layer that writes one device's URBs to a trace. The device keeps its bus and address there, also across a replug.</summary>
internal sealed class TracedDevice(TraceFile file, LayerList layers, string id, int @interface, int bus, int address) : IUrbLayer
{
    private static long lastUrbId;

    private CompletionRoutine? onCompleted;

    public LayerList Layers => layers;

    public string Id => id;

    public int Interface => @interface;

    public int Bus => bus;

    public int Address => address;

    /// <summary>Also gets each transfer as it ends, for a trace that is shown.</summary>
    public TransferQueue? Shown { get; init; }

    [MethodImpl(HotPath.Optimize)]
    public void OnSubmit(Urb urb)
    {
        // An abort puts nothing on the bus, and usbmon has no form for it; it shows in the URBs that it cancels.
        if (urb.Function != UrbFunction.AbortPipe)
        {
            var urbId = Interlocked.Increment(ref lastUrbId);
            file.Add(this, urb, urbId);
            urb.AddCompletionRoutine(onCompleted ??= OnCompleted, urbId);
        }
    }

    /// <summary>Writes a request that was answered before the trace began.</summary>
    public void Recall(SetupPacket request, byte[] answer)
    {
        var urb = Urb.ForControl(request with { Length = (ushort)Math.Min(answer.Length, ushort.MaxValue) });
        Buffer.BlockCopy(answer, 0, urb.Buffer, 0, urb.Length);
        urb.MarkPending(Clock.Now);
        var urbId = Interlocked.Increment(ref lastUrbId);
        file.Add(this, urb, urbId);
        urb.Complete(UsbdStatus.Success, urb.Length);
        file.Add(this, urb, urbId);
        Shown?.AddRecalled(this, urb);
    }

    [MethodImpl(HotPath.Optimize)]
    private void OnCompleted(Urb urb, object? urbId)
    {
        file.Add(this, urb, (long)urbId!);
        Shown?.Add(this, urb);
    }
}
