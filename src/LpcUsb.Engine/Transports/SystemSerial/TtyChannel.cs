using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Routing;
using LpcUsb.Serial;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;
using static LpcUsb.Transports.Platform.Libc;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>An open terminal node of Linux or macOS.</summary>
internal sealed unsafe class TtyChannel : ISerialChannel
{
    private const int WriteMilliseconds = 10;
    private const int DtrBit = 0x002, RtsBit = 0x004;

    private readonly PortLabel port;
    private readonly int file;
    private readonly byte[] buffer = new byte[16 << 10];

    private TtyCounters? counters;
    private SerialFlowControl flow;

    /// <exception cref="UsbException">With the remedy.</exception>
    public TtyChannel(PortLabel port, SerialSettings settings)
    {
        this.port = port;
        file = TtyAccess.OpenExclusively(port);
        try
        {
            Prepare(settings);
        }
        catch (DriverFailure failure)
        {
            TtyAccess.Close(file);
            throw port.Explain(failure);
        }
    }

    public int Unsent => Ask(TtyRequests.CountUnsent) ?? 0;

    [MethodImpl(HotPath.Optimize)]
    public byte[] Read(int milliseconds, out LineState events)
    {
        var watched = new Watch { File = file, Events = Readable };
        _ = poll(&watched, 1, milliseconds);
        var length = (int)read(file, buffer, buffer.Length);
        if (length == 0)
        {
            // The terminal has hung up, which with no carrier to lose only an unplug does.
            throw new DriverFailure(UsbdStatus.DeviceGone);
        }

        length = Check(length, "read");
        events = counters?.TakeNews() ?? 0;
        return length == 0 ? [] : buffer.Slice(0, length);
    }

    // A failure shows when the write is made again.
    public int TryWrite(byte[] bytes, int offset, int count) => Math.Max(0, Libc.Write(file, bytes, offset, count));

    public int Write(byte[] bytes, int offset, int count, CancellationToken cancellation)
    {
        var taken = Check(Libc.Write(file, bytes, offset, count), "write");
        if (taken == 0)
        {
            // Briefly, since the system calls a terminal writable only once its buffer is nearly empty.
            var watched = new Watch { File = file, Events = Writable };
            _ = poll(&watched, 1, WriteMilliseconds);
        }

        return taken;
    }

    public LineCoding ReadCoding() => ReadSettings().Coding;

    public void Configure(LineCoding coding, SerialFlowControl newFlow)
    {
        var settings = ReadSettings();
        settings.MakeRaw(coding, newFlow);
        Check(Control(file, settings.SetRequest, settings.Bytes), $"be set to {coding}");
        if (Os.IsMacOS && Termios.IsBeyondMac(coding.BaudRate))
        {
            long rate = coding.BaudRate;
            Check(Control(file, TtyRequests.SetSpeedOnMac, &rate), $"be set to {coding}");
        }

        var taken = ReadSettings();
        port.CheckTaken(coding, taken.Coding);
        if (taken.Flow != newFlow)
        {
            throw port.Cannot($"do {newFlow} flow control");
        }

        flow = newFlow;
    }

    public void SetLines(OutputLines lines)
    {
        // Both in one call, since a board's reset circuit acts on the moment between two.
        var bits = Ask(TtyRequests.GetLines) ?? throw port.Cannot("set DTR or RTS, since it has no such lines");
        bits = lines.HasFlag(OutputLines.Dtr) ? bits | DtrBit : bits & ~DtrBit;
        if (flow != SerialFlowControl.RtsCts)
        {
            bits = lines.HasFlag(OutputLines.Rts) ? bits | RtsBit : bits & ~RtsBit;
        }

        Check(Control(file, TtyRequests.SetLines, &bits), "set DTR or RTS");
    }

    public (LineState In, OutputLines Out)? ReadLines()
    {
        if (Ask(TtyRequests.GetLines) is not { } bits)
        {
            return null;
        }

        var input = LineStates.From(
            bits, (0x020, LineState.Cts), (0x040, LineState.CarrierDetect), (0x080, LineState.Ring), (0x100, LineState.Dsr));
        return (input, (OutputLines)((bits & (DtrBit | RtsBit)) >> 1));
    }

    public void SetBreak(bool isOn)
    {
        // The system would first wait, past any cancel, for what is unsent.
        if (isOn && Unsent > 0)
        {
            throw port.Failed("send a break", "earlier bytes still wait to be sent");
        }

        Check(Control(file, isOn ? TtyRequests.BeginBreak : TtyRequests.EndBreak, (void*)null), "send a break");
    }

    public void Dispose()
    {
        var unsent = 0;
        _ = Control(file, TtyRequests.CountUnsent, &unsent);
        if (unsent <= 0)
        {
            TtyAccess.Close(file);
            return;
        }

        // Some drivers drop nothing, and closing then waits half a minute.
        var outputQueue = Os.IsMacOS ? 2 : 1;
        _ = tcflush(file, outputQueue);
        ThreadPool.QueueUserWorkItem(_ => TtyAccess.Close(file));
    }

    private void Prepare(SerialSettings wanted)
    {
        var found = ReadSettings();
        var ownRate = found.Coding.BaudRate >= SerialSettings.LowestRate ? found.Coding.BaudRate : LineCoding.UsualRate;
        Configure(wanted.CodingAt(ownRate), wanted.Flow);

        // Opening has raised both lines.
        if (wanted.Lines != SerialSettings.Usual.Lines)
        {
            SetLines(wanted.Lines);
        }

        if (found.ChangesInput && Ask(TtyRequests.CountWaiting) is > 0 and var early)
        {
            port.Device.Warnings.Post($"{port} received {early} bytes as it was being opened. The system had it set up as a terminal "
                + "until then, and may have echoed them and changed their line ends. That does not happen when it is opened again.");
        }

        counters = TtyCounters.Start(file);
    }

    private Termios ReadSettings()
    {
        var settings = new Termios();
        Check(Control(file, settings.GetRequest, settings.Bytes), "tell its settings");
        return settings;
    }

    /// <summary>Null if the driver does not know the request.</summary>
    private int? Ask(uint request)
    {
        var value = 0;
        var result = Control(file, request, &value);
        if (result < 0 && LastError is Errno.NoSuchRequest or Errno.Invalid)
        {
            return null;
        }

        Check(result, "tell its state");
        return value;
    }

    private int Check(int result, string what)
    {
        var error = LastError;
        if (result >= 0 || error is Errno.Again or Errno.Interrupted)
        {
            return Math.Max(0, result);
        }

        const short hungUp = 0x10;
        var watched = new Watch { File = file };
        _ = poll(&watched, 1, 0);
        throw error switch
        {
            _ when (watched.Happened & hungUp) != 0 => new DriverFailure(UsbdStatus.DeviceGone),
            Errno.NoDevice or Errno.NoAddress or Errno.Shutdown => new DriverFailure(UsbdStatus.DeviceGone),
            Errno.Invalid or Errno.NoSuchRequest or Errno.NotSupported or Errno.Pipe => port.Cannot(what),
            _ => port.Failed(what, $"errno {(int)error}"),
        };
    }
}
