using LpcUsb.Urbs;

namespace LpcUsb.Wmi;

internal sealed class TransferErrorBlock(PublishedDevice published, EventDispatcher events) : DataBlock(Class)
{
    public static readonly BlockSchema Class = BlockSchema.ForEvent(
        "Lpc_TransferErrorEvent",
        new Guid("8f1d4c52-7a0e-4b39-b6c1-2e5a90d3f706"),
        "A transfer failed. One halt or unplug is one event for each pipe, however many URBs were queued.",
        [
            PipeBlock.Endpoint,
            new("Status", ItemType.String, "Timeout, Stall, Overflow, DeviceGone or Error."),
            new("UsbdStatus", ItemType.UInt32, "The USBD_STATUS code."),
            new("Length", ItemType.UInt32, "The bytes that the URB had moved.") { Units = "Bytes" },
        ]);

    public override void FunctionControl(BlockFunction function, bool enable)
    {
        published.Device.Endpoints.Counted -= OnCounted;
        if (enable)
        {
            published.Device.Endpoints.Counted += OnCounted;
        }
    }

    private void OnCounted(Urb urb)
    {
        if (urb.Status.ToOutcome() == InvokeOn.Error)
        {
            Post(urb.Endpoint, urb.Status, urb.ActualLength, urb.CompletedAt);
        }
    }

    // It takes copies, because the instance is built later, when the URB may be in use again.
    private void Post(byte endpoint, UsbdStatus status, int length, long completedAt) =>
        events.Post(Class, () => new BlockInstance(Class, published.NameOf(endpoint))
        {
            [BlockSchema.Timestamp.Name] = Clock.ToUtc(completedAt),
            [PipeBlock.Endpoint.Name] = endpoint,
            ["Status"] = status.ToTransferStatus(),
            ["UsbdStatus"] = (uint)status,
            ["Length"] = length,
        });
}
