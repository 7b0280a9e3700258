using System.Runtime.CompilerServices;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>Endpoint 0, and the other URBs that a caller waits for one at a time.</summary>
internal sealed class ControlPipe(DeviceSession session)
{
    /// <summary>What Linux and Windows allow.</summary>
    public const int LongestData = 4096;

    /// <summary>What a system's own driver gives a standard request.</summary>
    public const int StandardTimeoutMilliseconds = 5000;

    public static void CheckLength(long length)
    {
        if (length > LongestData)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"A control transfer carries at most {LongestData} bytes, not {length}. Split it, or use a bulk pipe.");
        }
    }

    /// <summary>
    /// A control transfer as a user asks for it. The standard requests that change the host's state too are made the proper way.
    /// </summary>
    /// <exception cref="UsbException">With the transfer as its target.</exception>
    [MethodImpl(HotPath.Optimize)]
    public Transfer Transfer(SetupPacket setup, byte[]? data, int timeoutMilliseconds, CallContext call)
    {
        switch (setup.RequestTypeByte, setup.Request)
        {
            case (0x00, StandardRequests.SetConfiguration) when setup.Value <= byte.MaxValue:
                session.Configurator.SelectConfiguration((byte)setup.Value, force: true, call);
                break;
            case (0x01, StandardRequests.SetInterface) when (setup.Value | setup.Index) <= byte.MaxValue:
                session.Configurator.SelectInterface((byte)setup.Index, (byte)setup.Value, force: true, call);
                break;
            case (0x02, StandardRequests.ClearFeature)
                when setup.Value == 0 && session.Configurator.GetPipes(call).Any(pipe => pipe.Address == setup.Index):
                ClaimRecipient(setup, call);
                return Run(Urb.ForResetPipe((byte)setup.Index), timeoutMilliseconds, call);
            default:
                return Run(Prepare(setup, data, call), timeoutMilliseconds, call);
        }

        return ToTransfer(0, [], UsbdStatus.Success);
    }

    /// <summary>
    /// Sends a request exactly as it is, whatever it means. Neither the engine nor the system learns of a change that it makes.
    /// </summary>
    /// <exception cref="UsbException">With the transfer as its target.</exception>
    public Transfer TransferAsGiven(SetupPacket setup, byte[]? data, int timeoutMilliseconds, CallContext call)
    {
        CheckData(setup, data);
        if (FindRecipient(setup, call) is { } number)
        {
            session.ClaimInterface(number, detachKernelDriver: false);
        }

        try
        {
            return Run(Urb.ForControl(setup, (byte[]?)data?.Clone()), timeoutMilliseconds, call);
        }
        catch (UsbException failure) when (failure.Target is Transfer { UsbdStatus: UsbdStatus.RequestFailed })
        {
            throw failure.Adding("Linux passes on no standard or class request for an interface or endpoint that is not described.");
        }
    }

    /// <summary>Checks a request, claims what it addresses, and returns its URB.</summary>
    public Urb Prepare(SetupPacket setup, byte[]? data, CallContext call)
    {
        CheckData(setup, data);
        ClaimRecipient(setup, call);
        return Urb.ForControl(setup, (byte[]?)data?.Clone());
    }

    /// <exception cref="UsbException">With the transfer as its target.</exception>
    [MethodImpl(HotPath.Optimize)]
    public Transfer Run(Urb urb, int timeoutMilliseconds, CallContext call)
    {
        var status = TransferFailures.Settle(session, Send(urb, timeoutMilliseconds, call), call);
        var endpoint = urb.Function is UrbFunction.ResetPipe or UrbFunction.AbortPipe ? (byte)0 : urb.Endpoint;
        var transfer = ToTransfer(endpoint, urb.CopyData(), status);
        return status == UsbdStatus.Success ? transfer : throw TransferFailures.ForControl(session, urb, transfer, timeoutMilliseconds);
    }

    /// <summary>Submits and waits. A URB that the system will not give back stays with it, and counts as timed out.</summary>
    [MethodImpl(HotPath.Optimize)]
    public UsbdStatus Send(Urb urb, int timeoutMilliseconds, CallContext call)
    {
        call.ThrowIfCancelled();
        var signal = call.Signal;
        var done = false;
        bool IsDone() => Volatile.Read(ref done);
        urb.PollFollows = true;
        urb.Completed = _ =>
        {
            Volatile.Write(ref done, true);
            signal.Wake();
        };
        session.Stack.Submit(urb);
        session.Stack.Poll();
        try
        {
            if (!IsDone() && !call.Until(IsDone, timeoutMilliseconds))
            {
                session.Stack.Cancel(urb, UsbdStatus.Timeout);
                call.Until(IsDone, CallContext.DrainMilliseconds);
            }

            return IsDone() ? urb.Status : UsbdStatus.Timeout;
        }
        catch when (!IsDone())
        {
            // Nobody wants the outcome, and the URB keeps its own buffer alive, so there is nothing to wait for.
            session.Stack.Cancel(urb);
            throw;
        }
    }

    /// <summary>For a request that firmware may lack: null if the answer is anything but one byte.</summary>
    public byte? AskForByte(SetupPacket setup, CallContext call)
    {
        var ask = Urb.ForControl(setup);
        var isAnswered = Send(ask, Pipes.PipePolicy.DefaultTimeoutMilliseconds, call) == UsbdStatus.Success && ask.ActualLength == 1;
        return isAnswered ? ask.Buffer[0] : null;
    }

    /// <summary>The active interface that a standard or class request addresses, itself or through an endpoint.</summary>
    public byte? FindRecipient(SetupPacket setup, CallContext call)
    {
        if (setup.Type == RequestType.Vendor || setup.Recipient is not (RequestRecipient.Interface or RequestRecipient.Endpoint))
        {
            return null;
        }

        var target = (byte)setup.Index;
        return session.Configurator.GetActiveInterfaces(call).FirstOrDefault(setting => setup.Recipient == RequestRecipient.Interface
            ? setting.Number == target
            : setting.Endpoints.Any(endpoint => endpoint.Address == target))?.Number;
    }

    private static void CheckData(SetupPacket setup, byte[]? data)
    {
        CheckLength(setup.Length);
        if (!setup.IsIn && setup.Length != (data?.Length ?? 0))
        {
            throw new UsbException(UsbError.InvalidData,
                $"The setup packet announces {setup.Length} bytes, but the data has {data?.Length ?? 0}. Make them agree.");
        }
    }

    private Transfer ToTransfer(byte endpoint, byte[] data, UsbdStatus status) =>
        new(session.Device, endpoint, data, status, session.Device.Endpoints[0].NextSequence(), Clock.Now);

    // Linux would claim the interface behind our back, and report a driver in the way as a bare I/O error. It lets vendor requests pass.
    private void ClaimRecipient(SetupPacket setup, CallContext call)
    {
        if (FindRecipient(setup, call) is { } number)
        {
            session.Configurator.Claim(number, detachKernelDriver: false, call);
        }
    }
}
