using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Routing;
using LpcUsb.Serial;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>A serial port that is open through the system's driver: its bytes are the data of its bulk endpoints.</summary>
internal sealed class DriverPort : IDriverPort
{
    private const int PauseMilliseconds = 10;

    private readonly PortLabel label;
    private readonly SerialFunction function;
    private readonly ISerialChannel channel;
    private readonly PortRequests control;
    private readonly ArrivalQueue arrivals;
    private readonly CallQueue writes, requests;
    private readonly Thread reader;
    private volatile bool isStopped;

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
        reader = new Thread(() => Read(owner.OnGone)) { IsBackground = true, Name = "LpcUsb serial reader" };
        reader.Start();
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
            arrivals.Submit(urb);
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

    public void Poll() => arrivals.Deliver();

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
        isStopped = true;
        writes.Dispose();
        requests.Dispose();
        if (!IsGone && control.AwaitSent(CancellationToken.None) is > 0 and var unsent)
        {
            label.Device.Warnings.Post($"{label} was closed while {unsent} bytes still waited to be sent, and they are dropped. "
                + "The device did not take them, or flow control held them back.");
        }

        reader.Join();
        arrivals.Dispose();
        channel.Dispose();
    }

    // Most writes fit the system's buffer, and then need no other thread.
    [MethodImpl(HotPath.Optimize)]
    private void SubmitWrite(Urb urb)
    {
        if (!writes.IsEmpty)
        {
            writes.Submit(urb);
            return;
        }

        var moved = urb.Length == 0 ? 0 : channel.TryWrite(urb.Buffer, urb.Offset, urb.Length);
        if (moved == urb.Length)
        {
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

    private void Read(Action onGone)
    {
        while (!isStopped)
        {
            try
            {
                ReadOnce();
            }
            catch (DriverFailure failure) when (failure.Status == UsbdStatus.DeviceGone)
            {
                arrivals.MarkGone();
                onGone();
                return;
            }
            catch (DriverFailure failure)
            {
                arrivals.MarkFailure(failure);
                Thread.Sleep(PauseMilliseconds);
            }

            arrivals.Deliver();
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private void ReadOnce()
    {
        // Once the system's buffer is full too, it holds the device back.
        if (arrivals.Room <= 0)
        {
            label.Device.Warnings.Post($"{label} has filled its buffer, so reading has paused. Nothing received is lost, "
                + "but the device may drop what it could not send. Read sooner, or raise Set-LpcPipe -BufferSize.");
            while (arrivals.Room <= 0 && !isStopped)
            {
                Thread.Sleep(PauseMilliseconds);
            }
        }

        var bytes = channel.Read(out var events);
        if (events != 0)
        {
            Report(events);
        }

        if (bytes.Length > 0)
        {
            arrivals.Add(bytes);
        }
    }

    // It goes before the bytes that it came with, since the system does not say which of them are bad.
    private void Report(LineState events)
    {
        if (events.HasFlag(LineState.Break))
        {
            label.Device.Warnings.Post(LineStates.DescribeBreak($"{label}"));
        }

        if (events.Explain($"{label}") is not { } fault)
        {
            return;
        }

        // A wrong baud rate spoils every byte, and one failed read says so.
        if (arrivals.HoldsFailure && fault.Error != UsbError.Overflow)
        {
            label.Device.Warnings.Post($"{label} has had further framing or parity errors, so later bytes are not to be trusted either.");
            return;
        }

        arrivals.MarkFailure(new(fault.Error == UsbError.Overflow ? UsbdStatus.DataOverrun : UsbdStatus.RequestFailed, fault));
    }
}
