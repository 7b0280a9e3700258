using System.Runtime.InteropServices;
using LpcUsb.Routing;
using LpcUsb.Serial;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;
using Microsoft.Win32.SafeHandles;
using static LpcUsb.Transports.Platform.Kernel32;
using static LpcUsb.Transports.SystemSerial.CommApi;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>
/// An open COM port. A read asks for one byte or for those that wait, and no call has a timeout of the driver's, since drivers differ
/// in how they keep those.
/// </summary>
internal sealed unsafe class ComChannel : ISerialChannel
{
    private const int LongestRead = 16 << 10, InputQueue = 256 << 10, OutputQueue = 4 << 10;

    private readonly PortLabel port;
    private readonly SafeFileHandle handle;
    private readonly ManualResetEvent readDone = new(false), writeDone = new(false);

    // A read stays pending from one call to the next, so its state and its buffer are not the garbage collector's.
    private readonly NativeOverlapped* reading;
    private readonly byte* buffer;
    private bool isReading;

    // Whoever asks for the queues is also given the errors, which wait here for the reader.
    private readonly object gate = new();
    private uint errors;

    private SerialFlowControl flow;
    private OutputLines lines;

    /// <exception cref="UsbException">With the remedy.</exception>
    public ComChannel(PortLabel port, SerialSettings settings)
    {
        this.port = port;
        handle = CreateFileW($@"\\.\{port.Name}", ReadAndWrite, 0, 0, OpenExisting, Asynchronous, 0);
        if (handle.IsInvalid)
        {
            throw ExplainOpen(LastError);
        }

        reading = (NativeOverlapped*)Marshal.AllocHGlobal(sizeof(NativeOverlapped) + LongestRead);
        buffer = (byte*)(reading + 1);
        lines = settings.Lines;
        try
        {
            _ = SetupComm(handle, InputQueue, OutputQueue);
            Check(SetCommTimeouts(handle, new uint[5]), "be set up");
            var ownRate = ReadCoding().BaudRate;
            Configure(settings.CodingAt(ownRate >= SerialSettings.LowestRate ? ownRate : LineCoding.UsualRate), settings.Flow);
        }
        catch (DriverFailure failure)
        {
            Dispose();
            throw port.Explain(failure);
        }
    }

    public int Unsent => ReadQueues().Unsent;

    public byte[] Read(int milliseconds, out LineState events)
    {
        if (!isReading)
        {
            *reading = new NativeOverlapped { EventHandle = readDone.SafeWaitHandle.DangerousGetHandle() };
            var wanted = Math.Max(1, Math.Min(ReadQueues().Waiting, LongestRead));
            Check(ReadFile(handle, buffer, wanted, 0, reading) || LastError == WindowsError.Pending, "read");
            isReading = true;
        }

        var length = 0;
        if (readDone.WaitOne(milliseconds))
        {
            isReading = false;
            Check(GetOverlappedResult(handle, reading, &length, wait: true) || length > 0, "read");
        }

        var bytes = new byte[length];
        Marshal.Copy((nint)buffer, bytes, 0, length);
        events = TakeEvents(mayFail: length == 0);
        return bytes;
    }

    public int TryWrite(byte[] bytes, int offset, int count) => 0;

    public int Write(byte[] bytes, int offset, int count, CancellationToken cancellation)
    {
        var overlapped = new NativeOverlapped { EventHandle = writeDone.SafeWaitHandle.DangerousGetHandle() };
        fixed (byte* start = bytes)
        {
            Check(WriteFile(handle, start + offset, count, 0, &overlapped) || LastError == WindowsError.Pending, "write");
            if (WaitHandle.WaitAny([writeDone, cancellation.WaitHandle]) == 1)
            {
                _ = CancelIoEx(handle, &overlapped);
            }

            var taken = 0;
            Check(GetOverlappedResult(handle, &overlapped, &taken, wait: true) || cancellation.IsCancellationRequested, "write");
            return taken;
        }
    }

    public LineCoding ReadCoding() => ReadState().Coding;

    public void Configure(LineCoding coding, SerialFlowControl newFlow)
    {
        var state = ReadState();
        state.MakeRaw(coding, newFlow, lines);
        Check(SetCommState(handle, ref state), $"be set to {coding}{(newFlow == SerialFlowControl.None ? "" : $" with {newFlow}")}");
        flow = newFlow;
        port.CheckTaken(coding, ReadCoding());
    }

    public void SetLines(OutputLines wanted)
    {
        // usbser tells the device of RTS only along with DTR, so that comes last.
        if (flow != SerialFlowControl.RtsCts)
        {
            Check(EscapeCommFunction(handle, wanted.HasFlag(OutputLines.Rts) ? RaiseRts : LowerRts), "set RTS");
        }

        Check(EscapeCommFunction(handle, wanted.HasFlag(OutputLines.Dtr) ? RaiseDtr : LowerDtr), "set DTR");
        lines = wanted;
    }

    public (LineState In, OutputLines Out)? ReadLines()
    {
        Check(GetCommModemStatus(handle, out var status), "tell its lines");
        return (LineStates.FromModemStatus(status), lines);
    }

    public void SetBreak(bool isOn) => Check(EscapeCommFunction(handle, isOn ? BeginBreak : EndBreak), "send a break");

    public void Dispose()
    {
        const uint dropUnsent = 0x1 | 0x4;
        const int patienceMilliseconds = 1000;
        _ = CancelIoEx(handle, null);
        _ = PurgeComm(handle, dropUnsent);

        // The memory of a read that a driver will not give back has to stay.
        if (!isReading || readDone.WaitOne(patienceMilliseconds))
        {
            Marshal.FreeHGlobal((nint)reading);
        }

        handle.Dispose();
        readDone.Dispose();
        writeDone.Dispose();
    }

    // Bytes that were read before an unplug must get out before it is reported.
    private LineState TakeEvents(bool mayFail)
    {
        try
        {
            ReadQueues();
        }
        catch (DriverFailure) when (!mayFail)
        {
        }

        lock (gate)
        {
            var taken = errors;
            errors = 0;
            return LineStates.From(
                taken, (0x03, LineState.Overrun), (0x04, LineState.ParityError), (0x08, LineState.FramingError), (0x10, LineState.Break));
        }
    }

    private Queues ReadQueues()
    {
        Check(ClearCommError(handle, out var news, out var queues), "tell its state");
        lock (gate)
        {
            errors |= news;
        }

        return queues;
    }

    private Dcb ReadState()
    {
        var state = new Dcb { Size = sizeof(Dcb) };
        Check(GetCommState(handle, ref state), "tell its settings");
        return state;
    }

    private UsbException ExplainOpen(WindowsError error) => error switch
    {
        WindowsError.AccessDenied or WindowsError.SharingViolation => new(UsbError.Busy,
            $"{port} is open in another program. Close the port there: it may be a terminal, an IDE's serial monitor or a slicer."),
        _ when error is WindowsError.FileNotFound or WindowsError.PathNotFound || IsGone(error) => port.Device.Unplugged(),
        _ => new(UsbError.IoError, $"{port} could not be opened ({Describe(error)}). Plug the device in again."),
    };

    private void Check(bool hasSucceeded, string what)
    {
        if (hasSucceeded)
        {
            return;
        }

        // Drivers differ in what they say of an unplug, but the handle then answers nothing more.
        var error = LastError;
        throw error switch
        {
            _ when IsGone(error) || !ClearCommError(handle, out _, out _) => new DriverFailure(UsbdStatus.DeviceGone),
            WindowsError.InvalidParameter or WindowsError.NotSupported or WindowsError.InvalidFunction => port.Cannot(what),
            _ => port.Failed(what, Describe(error)),
        };
    }
}
