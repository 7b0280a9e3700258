using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Routing;
using LpcUsb.Serial;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>A serial port that is open through the system's driver: its bytes are the data of its bulk endpoints.</summary>
internal sealed class DriverPort : IDriverPort
{
    private readonly PortLabel label;
    private readonly SerialFunction function;
    private readonly ISerialChannel channel;
    private readonly PortRequests control;
    private readonly ArrivalQueue arrivals;
    private readonly CallQueue writes, requests;
    private readonly PortReader reader;
    private volatile bool hasJustWritten;

    // The write that the system took only the start of when it was submitted. It is set only while no write waits.
    private (Urb? Urb, int Moved) begun;

    /// <summary>Takes over the channel.</summary>
    public DriverPort(PortLabel label, SerialFunction function, ISerialChannel channel, SerialFlowControl flow, PortOwner owner)
    {
        this.label = label;
        this.function = function;
        this.channel = channel;
        Settings = [.. new[] { function.Control, function.Data }.Distinct()];
        control = new PortRequests(label, channel, flow);
        arrivals = new(() => owner.CapacityOf(function.In.Address)) { IsStream = true };
        writes = new(Write);
        requests = new(control.Run);
        reader = new(label, channel, arrivals, owner.OnGone);
    }

    public InterfaceDescriptor[] Settings { get; }

    public bool IsGone => arrivals.IsGone;

    public bool IsSettled => arrivals.IsSettled;

    public string WhySilent => $"It is the port {label.Name}: check its baud rate and its lines with Get-LpcSerialPort.";

    public bool Carries(SetupPacket request) => PortRequests.Carries(request);

    public long BacklogOf(byte endpoint) => endpoint == function.In.Address ? arrivals.Backlog : 0;

    public IReadOnlyList<Urb> TakeBacklog(byte endpoint) => endpoint == function.In.Address ? arrivals.TakeAll(function.In) : [];

    [MethodImpl(HotPath.Optimize)]
    public void Submit(Urb urb)
    {
        urb.IsThroughSerialDriver = true;
        if (urb.TransferType == TransferType.Control)
        {
            requests.Submit(urb);
        }
        else if (urb.Endpoint == function.In.Address)
        {
            var isCollected = urb.PollFollows;
            arrivals.Submit(urb);
            if (!isCollected)
            {
                reader.Resume();
            }
        }
        else if (urb.Endpoint == function.Out.Address)
        {
            SubmitWrite(urb);
        }
        else
        {
            var what = $"use endpoint 0x{urb.Endpoint:X2}. For the port's data, name the device as {label.Name}";
            urb.Failure = SystemSerialDriver.Refuse(label.Device, what);
            urb.Complete(UsbdStatus.NotSupported);
        }
    }

    [MethodImpl(HotPath.Optimize)]
    public void Poll()
    {
        var expectsReply = hasJustWritten;
        arrivals.Deliver();
        if (!arrivals.HasPending)
        {
            return;
        }

        hasJustWritten = false;
        if (expectsReply)
        {
            reader.CollectReply();
        }
        else
        {
            reader.Resume();
        }
    }

    public void Cancel(Urb urb)
    {
        arrivals.Cancel(urb);
        (urb.TransferType == TransferType.Control ? requests : writes).CancelWhere(waiting => waiting == urb);
    }

    public void CancelAll(byte? endpoint)
    {
        requests.CancelWhere(_ => endpoint is null);
        writes.CancelWhere(urb => urb.Endpoint == (endpoint ?? urb.Endpoint));
        if (endpoint is null || endpoint == function.In.Address)
        {
            arrivals.CancelAll();
        }
    }

    public void Dispose()
    {
        writes.Dispose();
        requests.Dispose();
        if (!IsGone && control.AwaitSent(CancellationToken.None) is > 0 and var unsent)
        {
            label.Device.Warnings.Post($"{label} was closed while {unsent} bytes still waited to be sent, and they are dropped. "
                + "The device did not take them, or flow control held them back.");
        }

        reader.Dispose();
        arrivals.Dispose();
        channel.Dispose();
    }

    // Most writes fit the system's buffer, and then need no other thread.
    [MethodImpl(HotPath.Optimize)]
    private void SubmitWrite(Urb urb)
    {
        // URBs are used again, and one that was cancelled before its turn has left its mark.
        if (begun.Urb == urb)
        {
            begun = default;
        }

        if (!writes.IsEmpty)
        {
            writes.Submit(urb);
            return;
        }

        var moved = urb.Length == 0 ? 0 : channel.TryWrite(urb.Buffer, urb.Offset, urb.Length);
        if (moved == urb.Length)
        {
            hasJustWritten = moved > 0;
            urb.Complete(UsbdStatus.Success, moved);
            return;
        }

        begun = (urb, moved);
        writes.Submit(urb, moved);
    }

    private void Write(Urb urb, Action<int> moved, CancellationToken cancellation)
    {
        var sent = begun.Urb == urb ? begun.Moved : 0;
        begun = default;
        while (sent < urb.Length)
        {
            cancellation.ThrowIfCancellationRequested();
            sent += channel.Write(urb.Buffer, urb.Offset + sent, urb.Length - sent, cancellation);
            moved(sent);
        }
    }
}
