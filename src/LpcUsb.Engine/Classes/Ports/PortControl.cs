using LpcUsb.Devices;
using LpcUsb.Serial;
using LpcUsb.Urbs;

namespace LpcUsb.Classes.Ports;

/// <summary>The requests that set and ask one kind of port, for one call.</summary>
/// <remarks><paramref name="title"/> names the port, to begin a sentence with.</remarks>
internal abstract class PortControl(DeviceSession session, SerialFunction function, string title, CallContext call)
{
    // A driver first sends what has been written.
    private const int TimeoutMilliseconds = 2 * ControlPipe.StandardTimeoutMilliseconds;

    protected DeviceSession Session => session;

    protected SerialFunction Function => function;

    protected string Title => title;

    protected CallContext Call => call;

    /// <summary>Gives a port whose state is unknown all of its settings, as a driver does when it opens one.</summary>
    public virtual void Begin(SerialSettings settings) => Apply(settings, settings, setsLines: true);

    /// <summary>Sends what <paramref name="change"/> touches of <paramref name="wanted"/>.</summary>
    public void Change(SerialSettings wanted, SerialSettings change) =>
        Apply(wanted, change, setsLines: change.NamesLines || change.FlowControl is not null);

    public abstract void SetBreak(bool isOn);

    /// <summary>Fills in what the port tells, and else what it was given. That is null if it never was.</summary>
    public abstract void Describe(SerialSettings? given, SerialPortState state);

    /// <summary>Throws for what the port is known not to take, so that nothing is half set.</summary>
    protected virtual void CheckCoding(SerialSettings settings)
    {
    }

    protected abstract void SetCoding(SerialSettings settings);

    protected abstract void SetFlow(SerialFlowControl flow);

    protected abstract void SetLines(OutputLines lines);

    /// <summary><paramref name="what"/> follows "refused to".</summary>
    protected void Send(SetupPacket request, byte[]? data, string what)
    {
        try
        {
            session.Control.Transfer(request with { Length = (ushort)(data?.Length ?? 0) }, data, TimeoutMilliseconds, call);
        }
        catch (UsbException refusal) when (refusal.Error == UsbError.Stall)
        {
            var advice = "Its firmware may lack that request, or not take the value. Leave it out, or try another.";
            throw new UsbException(UsbError.Stall, $"{title} refused to {what} (STALL). {advice}", refusal) { Target = refusal.Target };
        }
    }

    /// <summary>Empty if the port refuses.</summary>
    protected byte[] Ask(SetupPacket request)
    {
        try
        {
            return session.Control.Transfer(request, null, TimeoutMilliseconds, call).Data;
        }
        catch (UsbException refusal) when (refusal.Error == UsbError.Stall)
        {
            return [];
        }
    }

    protected UsbException Cannot(string what) => new(UsbError.NotSupported, $"{title} cannot {what}.");

    // The lines come last, since firmware takes DTR as the sign that the port is ready.
    private void Apply(SerialSettings wanted, SerialSettings named, bool setsLines)
    {
        if (named.NamesCoding)
        {
            CheckCoding(wanted);
        }

        if (named.FlowControl is { } flow)
        {
            SetFlow(flow);
        }

        if (named.NamesCoding)
        {
            SetCoding(wanted);
        }

        try
        {
            if (setsLines)
            {
                SetLines(wanted.Lines);
            }
        }
        catch (UsbException refusal) when (!named.NamesLines && refusal.Error is UsbError.Stall or UsbError.NotSupported)
        {
            // Nobody has asked for lines that this port does not have.
        }
    }
}
