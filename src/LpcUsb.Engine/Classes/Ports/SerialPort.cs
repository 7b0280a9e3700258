using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Serial;

namespace LpcUsb.Classes.Ports;

/// <summary>Who is asked to change a port.</summary>
internal enum PortRoute
{
    Unknown,
    Driver,
    Acm,
    Ftdi,
}

/// <summary>One serial port of an open device. Its state is with its pipes and their records, so any number of these may exist.</summary>
internal sealed class SerialPort(DeviceSession session, SerialFunction function)
{
    private const int LongestBreakMilliseconds = 60_000;

    public SerialFunction Function => function;

    public string? Name => session.Connection.HolderOf(function.Data.Number)?.PortName;

    public bool IsReplayed => session.Entry.ReplaysSerialDriver(function);

    public PortRoute Route => Name is not null || IsReplayed ? PortRoute.Driver
        : function.IsAcm ? PortRoute.Acm
        : Ftdi.IsSerialChip(session.Entry.VendorId, session.Entry.ProductId) ? PortRoute.Ftdi
        : PortRoute.Unknown;

    /// <summary>Without a driver, a port that was never set is a pair of pipes like any other.</summary>
    public bool IsStream => Route == PortRoute.Driver || Record.PortSettings is not null;

    private string Title => $"The port {(Name is null ? "at " : "")}{this} of {session.Device.Label}";

    private EndpointRecord Record => session.Device.Endpoints[function.In.Address];

    private List<Pipe> DataPipes =>
        [.. session.Configurator.KnownPipes.Where(pipe => pipe.Address == function.In.Address || pipe.Address == function.Out.Address)];

    private bool IsStarted => DataPipes.Exists(pipe => pipe.Stream is PortStream stream && stream.Route == Route);

    /// <summary>After a claim: makes a stream of its data pipes, and where no driver does so, gives the port its settings.</summary>
    public void Start(byte claimed, CallContext call)
    {
        if (IsStarted)
        {
            return;
        }

        // A driver that loses one interface gives up the other too.
        SetStream(null);
        if (claimed != function.Data.Number)
        {
            DataPipes.ForEach(pipe => pipe.IsClaimed = false);
            return;
        }

        if (Route != PortRoute.Driver && Record.PortSettings is { } settings)
        {
            NewControl(call).Begin(settings);
            WarnOfKeptStatus(call);
        }

        SetStream(IsStream ? new PortStream(session, Route, function, Record) : null);
    }

    /// <summary>Opens the port if need be, with the new settings from the start; and then sends a break, if one is given.</summary>
    public void Set(SerialSettings change, int? breakMilliseconds, CallContext call)
    {
        if (breakMilliseconds > LongestBreakMilliseconds)
        {
            throw new UsbException(UsbError.LimitExceeded, "A break lasts a minute at most. Give a shorter one, such as -Break 250ms.");
        }

        Change(change, call);
        if (breakMilliseconds is { } milliseconds)
        {
            SendBreak(milliseconds, call);
        }
    }

    /// <summary>A port of the system's driver is asked only if it is open, since opening can restart the board.</summary>
    public SerialPortState Describe(CallContext call)
    {
        var state = new SerialPortState(session.Device.Whole with { Port = function.Data.Number }, Name, IsStarted);
        if (Route == PortRoute.Driver && !IsStarted)
        {
            call.Warn($"{Title} is closed, so its settings and lines are not known. Opening it may restart the board; "
                + "Set-LpcSerialPort and Open-LpcDevice do that.");
            return state;
        }

        NewControl(call).Describe(IsStarted ? Record.PortSettings ?? SerialSettings.Usual : null, state);
        return state;
    }

    public override string ToString() => Name ?? $"interface {function.Control.Number}";

    private void Change(SerialSettings change, CallContext call)
    {
        var before = Record.PortSettings;
        var wanted = (before ?? SerialSettings.Usual).With(change);
        var wasStarted = IsStarted;
        Record.PortSettings = wanted;
        try
        {
            session.Configurator.Claim(function.Data.Number, detachKernelDriver: false, call);
            Start(function.Data.Number, call);

            // A driver is asked even if it has just been opened so, since only requests are in a trace.
            if (wasStarted || Route == PortRoute.Driver)
            {
                NewControl(call).Change(wanted, change);
            }
        }
        catch
        {
            Record.PortSettings = before;
            throw;
        }

        if (function.IsAcm && change.FlowControl == SerialFlowControl.RtsCts)
        {
            call.Warn($"{Title} is a CDC-ACM port, which cannot be told of flow control. USB holds bytes back by itself; whether a UART "
                + "behind the port uses RTS and CTS is up to the firmware.");
        }
    }

    // It ends also if the call is stopped.
    private void SendBreak(int milliseconds, CallContext call)
    {
        NewControl(call).SetBreak(true);
        try
        {
            call.Sleep(milliseconds);
        }
        finally
        {
            NewControl(new CallContext()).SetBreak(false);
        }
    }

    private PortControl NewControl(CallContext call) => Route switch
    {
        PortRoute.Driver => new DriverControl(session, function, Title, call),
        PortRoute.Acm => new AcmControl(session, function, Title, call),
        _ => new FtdiControl(session, function, Title, call),
    };

    private void SetStream(PortStream? stream)
    {
        foreach (var pipe in DataPipes.Where(pipe => pipe.Stream != stream))
        {
            pipe.Stream = stream;
            session.Configurator.Chosen?.Clear();
        }
    }

    private void WarnOfKeptStatus(CallContext call)
    {
        if (Route == PortRoute.Ftdi && DataPipes.OfType<InPipe>().Any(pipe => pipe.KeptBytes > 0))
        {
            call.Warn($"{Title} has kept data from before it was set, which may still have status bytes. Reset-LpcPipe drops it.");
        }
    }
}
