using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>
/// A claimed interface. Its methods choose among its own endpoints, and it can hold them for a conversation of several steps.
/// </summary>
public sealed class UsbInterface : IDisposable
{
    private readonly DeviceSession session;
    private Subscription? reservation;
    private bool isBorrowed;

    private UsbInterface(DeviceSession session, byte number, bool isBorrowed)
    {
        this.session = session;
        this.isBorrowed = isBorrowed;
        Number = number;
        Part = new DevicePart(session.Device) { Interface = number };
    }

    public UsbDevice Device => session.Device;

    public byte Number { get; }

    /// <summary>The interface, for the operations that take a part of a device.</summary>
    internal DevicePart Part { get; }

    /// <summary>
    /// Waits until the interface's pipes are idle, and then lets only this object use them until the result is disposed. Everyone
    /// else waits for as long as their timeout, and then fails with Busy. A change of setting, a reset or a close ends the hold.
    /// </summary>
    /// <exception cref="UsbException">Busy.</exception>
    public IDisposable Hold(int? timeoutMilliseconds = null, CancellationToken cancellation = default)
    {
        using var call = Begin(cancellation);
        return Reserve(MethodCall.CheckTimeout(timeoutMilliseconds), call);
    }

    /// <inheritdoc cref="UsbDevice.Read(byte?, int?, int?, CancellationToken)"/>
    public Transfer Read(byte? endpoint = null, int? length = null, object? timeout = null, CancellationToken cancellation = default)
    {
        using var call = Begin(cancellation);
        return Part.Read(endpoint, length, call.ToTimeout(timeout), call);
    }

    /// <inheritdoc cref="UsbDevice.Write(object, byte?, bool, int?, CancellationToken)"/>
    public Transfer Write(
        object data, byte? endpoint = null, bool zeroLengthPacket = false, object? timeout = null, CancellationToken cancellation = default)
    {
        using var call = Begin(cancellation);
        return Part.Write(call.ToBytes(data), endpoint, zeroLengthPacket, call.ToTimeout(timeout), call);
    }

    /// <inheritdoc cref="UsbDevice.Invoke(object, byte?, byte?, int?, int?, CancellationToken)"/>
    public Transfer Invoke(
        object request,
        byte? outEndpoint = null,
        byte? inEndpoint = null,
        int? length = null,
        object? timeout = null,
        CancellationToken cancellation = default)
    {
        using var call = Begin(cancellation);
        return Part.Invoke(call.ToBytes(request), outEndpoint, inEndpoint, length, call.ToTimeout(timeout), call);
    }

    /// <summary>
    /// Ends a hold. If the interface was claimed for such objects, the last of them also cancels its transfers, drops its kept
    /// data and lets other programs have it. A kernel driver gets it back when the device is closed.
    /// </summary>
    public void Dispose()
    {
        reservation?.Dispose();
        if (!isBorrowed || !session.IsAlive)
        {
            return;
        }

        isBorrowed = false;
        using var call = Begin(CancellationToken.None);
        try
        {
            session.Configurator.TakeBack(Number, call);
        }
        catch (UsbException failure) when (failure.Error == UsbError.DeviceGone)
        {
            // Its claims have gone with it.
        }
    }

    public override string ToString() => $"{Device.Id} interface {Number}";

    /// <summary>For a user, who disposes it.</summary>
    internal static UsbInterface Borrow(UsbDevice device, byte number, bool detachKernelDriver, CallContext call)
    {
        var session = device.OpenSession(call);
        session.Configurator.Lend(number, detachKernelDriver, call);
        return new(session, number, isBorrowed: true);
    }

    /// <summary>For a class, which leaves the claim in place until the device is closed.</summary>
    internal static UsbInterface Claim(UsbDevice device, byte number, bool detachKernelDriver, CallContext call)
    {
        var session = device.OpenSession(call);
        session.Configurator.Claim(number, detachKernelDriver, call);
        return new(session, number, isBorrowed: false);
    }

    /// <summary>A request of the interface's class. <paramref name="data"/> makes it an OUT request.</summary>
    internal Transfer Request(byte request, ushort value, byte[]? data, int length, int? timeoutMilliseconds, CallContext call)
    {
        var moved = data?.Length ?? length;
        ControlPipe.CheckLength(moved);
        var direction = data is null ? Direction.In : Direction.Out;
        var setup = new SetupPacket(direction, RequestType.Class, RequestRecipient.Interface, request, value, Number, (ushort)moved);
        return Part.Control(setup, data, timeoutMilliseconds, call);
    }

    private MethodCall Begin(CancellationToken cancellation)
    {
        var call = MethodCall.Begin(Device, cancellation);
        call.Conversation = this;
        return call;
    }

    private Subscription Reserve(int? timeoutMilliseconds, CallContext call)
    {
        var held = new List<IDisposable>();
        var all = new Subscription(() => held.ForEach(one => one.Dispose()));
        try
        {
            // IN pipes first, as an exchange takes them, so that two cannot wait for each other. An outer hold keeps its own.
            var pipes = Part.FindPipes(call).Where(pipe => pipe.Turns.ReservedFor != this).OrderByDescending(pipe => pipe.Address);
            foreach (var pipe in pipes.ToList())
            {
                held.Add(pipe.Turns.Reserve(this, timeoutMilliseconds ?? pipe.Policy.TimeoutMilliseconds, call));
            }
        }
        catch
        {
            all.Dispose();
            throw;
        }

        if (held.Count > 0)
        {
            reservation = all;
        }

        return all;
    }
}
