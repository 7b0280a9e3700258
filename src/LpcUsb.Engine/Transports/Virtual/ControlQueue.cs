using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>Endpoint 0. A request is answered at once, unless a script, a delay or a fault keeps it waiting.</summary>
internal sealed class ControlQueue(VirtualDevice device) : UrbQueue(device)
{
    /// <summary>False if nothing is pending or the first request has to wait.</summary>
    public bool MoveRequest()
    {
        if (Head is not { } urb || Device.IsLeaving)
        {
            return false;
        }

        var delivery = Deliver();
        if (Device.Faults.Withholds(urb, out var fault))
        {
            return false;
        }

        if (fault is { Kind: FaultKind.Stall })
        {
            Answer = Reply.Of(null);
        }
        else if (Answer is null && delivery.TryAdmit())
        {
            Answer = Ask(urb.Setup, delivery);
        }

        if (Answer is not { } answer || !answer.IsReady(Device))
        {
            return false;
        }

        var status = answer.Status;
        if (urb.Setup.IsIn)
        {
            byte[] data = [.. answer.Messages.SelectMany(message => message)];
            Moved = Math.Min(data.Length, urb.Length);
            if (fault is not null && status == UsbdStatus.Success)
            {
                (Moved, status) = fault.Spoil(Moved);
            }

            Buffer.BlockCopy(data, 0, urb.Buffer, urb.Offset, Moved);
        }
        else
        {
            Moved = status == UsbdStatus.Success ? urb.Length : 0;
        }

        Device.Faults.Spend(fault);
        Finish(status, answer.Failure);
        return true;
    }

    private Reply Ask(SetupPacket setup, Delivery delivery)
    {
        if (delivery.Response is { } response)
        {
            return response.Respond(Device, delivery.Transfer);
        }

        var answer = setup.Type == RequestType.Standard
            ? Device.State.Answer(setup)
            : Device.Firmware.Control(Device, setup, delivery.Transfer.Data);

        // The request may have changed the configuration or a setting.
        Device.FailPending(UsbdStatus.Cancelled, endpoint => endpoint != Device.State.FindEndpoint(endpoint.Address));
        return Reply.Of(answer);
    }
}
