using System.Runtime.CompilerServices;
using LpcUsb.Routing;
using LpcUsb.Serial;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.SystemSerial;

/// <summary>
/// Moves what a port receives into its queue, for as long as it is open. Its thread does that, but stands back for a caller that
/// expects a quick reply, which so gets it without a switch of threads.
/// </summary>
internal sealed class PortReader : IDisposable
{
    private const int ReadMilliseconds = 100, PauseMilliseconds = 10, ReplyMilliseconds = 1, StandBackMilliseconds = 4;

    private readonly PortLabel label;
    private readonly ISerialChannel channel;
    private readonly ArrivalQueue arrivals;
    private readonly Action onGone;
    private readonly WakeSignal needed = new();
    private readonly Thread thread;
    private volatile bool isStopped;
    private long standsBackUntil;

    // 1 while a thread is in the channel's read.
    private int readers;

    public PortReader(PortLabel label, ISerialChannel channel, ArrivalQueue arrivals, Action onGone)
    {
        this.label = label;
        this.channel = channel;
        this.arrivals = arrivals;
        this.onGone = onGone;
        thread = new Thread(Run) { IsBackground = true, Name = "LpcUsb serial reader" };
        thread.Start();
    }

    /// <summary>For a caller that has just written, and has a read pending. It waits a millisecond at most.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void CollectReply()
    {
        Volatile.Write(ref standsBackUntil, Clock.After(StandBackMilliseconds));
        if (arrivals.Room > 0 && TryRead(ReplyMilliseconds) && arrivals.HasPending)
        {
            Resume();
        }
    }

    /// <summary>For a read that no caller will collect.</summary>
    public void Resume()
    {
        if (Interlocked.Exchange(ref standsBackUntil, 0) != 0)
        {
            needed.Wake();
        }
    }

    public void Dispose()
    {
        isStopped = true;
        needed.Wake();
        thread.Join();
    }

    private void Run()
    {
        for (var seen = needed.WakeUps; !isStopped && !arrivals.IsGone; seen = needed.WakeUps)
        {
            var pause = Clock.MillisecondsUntil(Volatile.Read(ref standsBackUntil));
            if (arrivals.Room <= 0)
            {
                AwaitRoom();
            }
            else if (pause > 0 || !TryRead(ReadMilliseconds))
            {
                needed.Sleep(seen, Math.Max(1, pause), CancellationToken.None);
            }
        }
    }

    // Once the system's buffer is full too, it holds the device back.
    private void AwaitRoom()
    {
        label.Device.Warnings.Post($"{label} has filled its buffer, so reading has paused. Nothing received is lost, "
            + "but the device may drop what it could not send. Read sooner, or raise Set-LpcPipe -BufferSize.");
        while (arrivals.Room <= 0 && !isStopped)
        {
            Thread.Sleep(PauseMilliseconds);
        }
    }

    /// <summary>False if another thread is reading.</summary>
    [MethodImpl(HotPath.Optimize)]
    private bool TryRead(int milliseconds)
    {
        if (Interlocked.Exchange(ref readers, 1) == 1)
        {
            return false;
        }

        try
        {
            Keep(channel.Read(milliseconds, out var events), events);
        }
        catch (DriverFailure failure) when (failure.Status == UsbdStatus.DeviceGone)
        {
            arrivals.MarkGone();
            onGone();
        }
        catch (DriverFailure failure)
        {
            arrivals.MarkFailure(failure);
            Thread.Sleep(Math.Min(milliseconds, PauseMilliseconds));
        }
        finally
        {
            Volatile.Write(ref readers, 0);
        }

        arrivals.Deliver();
        return true;
    }

    private void Keep(byte[] bytes, LineState events)
    {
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
