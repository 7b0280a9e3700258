using System.Runtime.CompilerServices;

namespace LpcUsb.Urbs;

/// <summary>
/// The top of an open device's stack: holds the remove lock for each URB, and passes it through the layers to the transport.
/// </summary>
internal sealed class UrbStack
{
    private readonly IUrbTarget transport;
    private readonly LayerList layers;
    private readonly Action onGone;
    private readonly CompletionRoutine leave;
    private volatile bool isGone;

    /// <summary>
    /// <paramref name="onGone"/> is called, under the rules of a completion routine, when a URB shows the device to be unplugged.
    /// </summary>
    public UrbStack(IUrbTarget transport, LayerList layers, Action onGone)
    {
        this.transport = transport;
        this.layers = layers;
        this.onGone = onGone;
        leave = Leave;
    }

    public RemoveLock RemoveLock { get; } = new();

    public bool IsGone => isGone;

    public void Submit(Urb urb) => Submit(urb, Clock.Now);

    /// <summary>For an owner that resubmits from a completion, and so has just had the clock read.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void Submit(Urb urb, long now)
    {
        urb.MarkPending(now);
        if (!RemoveLock.TryAcquire())
        {
            urb.Complete(isGone ? UsbdStatus.DeviceGone : UsbdStatus.Cancelled);
            return;
        }

        urb.AddCompletionRoutine(leave, null);
        foreach (var layer in layers.Current)
        {
            layer.OnSubmit(urb);
        }

        transport.Submit(urb);
    }

    /// <summary>The owner must not be resubmitting the URB meanwhile.</summary>
    public void Cancel(Urb urb, UsbdStatus reason = UsbdStatus.Cancelled)
    {
        urb.CancelStatus = reason;
        transport.Cancel(urb);
    }

    /// <inheritdoc cref="IUrbTarget.Poll"/>
    [MethodImpl(HotPath.Optimize)]
    public void Poll()
    {
        // Whoever is removing the device polls for it from then on.
        if (RemoveLock.TryAcquire())
        {
            try
            {
                transport.Poll();
            }
            finally
            {
                RemoveLock.Release();
            }
        }
    }

    public void MarkGone()
    {
        isGone = true;
        onGone();
    }

    [MethodImpl(HotPath.Optimize)]
    private void Leave(Urb urb, object? context)
    {
        if (urb.Status == UsbdStatus.DeviceGone)
        {
            MarkGone();
        }
        else if (urb.Status == UsbdStatus.Cancelled && isGone)
        {
            urb.Status = UsbdStatus.DeviceGone;
        }

        RemoveLock.Release();
    }
}
