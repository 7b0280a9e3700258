using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>An OUT or control transfer on its way into a device: logs it, and settles who answers it.</summary>
internal sealed class Delivery(VirtualDevice device, Urb urb, ArraySegment<byte>? packet)
{
    private long? heldUntil;
    private IResponse? response;

    public VirtualTransfer Transfer { get; } = device.Log.Add(device.Id, urb, packet);

    /// <summary>Once admitted: null if the firmware is to take it.</summary>
    public IResponse? Response => response is { PassesOn: false } ? response : null;

    /// <summary>False while the device makes it wait.</summary>
    public bool TryAdmit()
    {
        if (heldUntil is null)
        {
            response = device.Responses.Find(Transfer) ?? (device.Firmware as IResponder)?.Find(Transfer);
            heldUntil = response is { Hold: > 0 } ? Clock.Now + response.Hold : 0;
            Transfer.IsMatched = response is not null;
        }

        var needsRoom = Response is { } answer && (answer.RepliesOnEndpoint || !urb.Setup.IsIn);
        return device.HasReached(heldUntil.Value) && (!needsRoom || device.HasRoomForReplies);
    }
}
