using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Replies;
using LpcUsb.Devices.Writing;
using LpcUsb.Routing;
using LpcUsb.Urbs;

namespace LpcUsb.Devices;

/// <summary>A device from open to close or unplug. Ending it refuses new work, cancels, drains, and only then frees.</summary>
internal sealed class DeviceSession
{
    private static readonly WarmUp TransferPath = new(static () =>
    [
        typeof(PipeSelector), typeof(Pipe), typeof(PipeTurns), typeof(Exchange), typeof(ReplyPolicy), typeof(ReplyReader),
        typeof(InPipe), typeof(PipeReader), typeof(ReadPosition), typeof(ReadRun), typeof(StagedReadPlan), typeof(ReadPump),
        typeof(ReadBuffer), typeof(ReadCursor), typeof(OutPipe), typeof(PipeWriter), typeof(WriteJob), typeof(EndpointTable),
        typeof(CallContext), typeof(WakeSignal), typeof(Urb), typeof(UrbStack), typeof(RoutedConnection),
    ]);

    private int teardownQueued;
    private volatile bool isClosed;

    public DeviceSession(UsbDevice device, DeviceEntry entry, RoutedConnection connection)
    {
        TransferPath.Start();
        Device = device;
        Entry = entry;
        Connection = connection;
        Stack = new UrbStack(connection, device.Layers, OnGone);
        Control = new ControlPipe(this);
        Configurator = new Configurator(this);
        try
        {
            var endpoints = device.Endpoints;
            connection.Listen(
                new(address => endpoints[address].Policy.BufferSize, Stack.MarkGone, address => endpoints[address].PortSettings));
        }
        catch (UsbException)
        {
            connection.Close();
            throw;
        }
    }

    public UsbDevice Device { get; }

    public DeviceEntry Entry { get; }

    public UrbStack Stack { get; }

    public ControlPipe Control { get; }

    public Configurator Configurator { get; }

    public RoutedConnection Connection { get; }

    /// <summary>Whether a USB/IP client has it. Its URBs go past the pipes, which therefore look idle.</summary>
    public bool IsLeased { get; set; }

    public bool IsAlive => !Stack.IsGone && !Stack.RemoveLock.IsRemoving;

    /// <summary>Holds the remove lock, for work other than a URB.</summary>
    /// <exception cref="UsbException">DeviceGone.</exception>
    public IDisposable Hold() =>
        Stack.RemoveLock.TryAcquire() ? new Subscription(Stack.RemoveLock.Release) : throw TransferFailures.Ended(this);

    public void ClaimInterface(byte number, bool detachKernelDriver)
    {
        using var held = Hold();
        try
        {
            Connection.ClaimInterface(number, detachKernelDriver);
        }
        catch (UsbException failure) when (failure.Error == UsbError.DeviceGone)
        {
            Stack.MarkGone();
            throw;
        }
    }

    public void ReleaseInterface(byte number)
    {
        using var held = Hold();
        Connection.ReleaseInterface(number);
    }

    public void ReleaseInterfaces()
    {
        using var held = Hold();
        Connection.ReleaseInterfaces();
    }

    /// <summary>
    /// Returns when the device is free. If the system sits on a URB too long, or the call is stopped, it returns anyway, and the
    /// device is freed when that URB comes back.
    /// </summary>
    public void Close(CallContext call)
    {
        if (!Stack.RemoveLock.BeginRemoval())
        {
            call.Drain(() => isClosed);
            return;
        }

        Configurator.AbortPipes();
        if (call.Drain(RecallUrbs))
        {
            Free();
            return;
        }

        RunInBackground(() =>
        {
            new CallContext().PollUntil(RecallUrbs, 0);
            Free();
        });
    }

    /// <summary>Streams first get all that had arrived, and the rest of it becomes the pipes' kept data.</summary>
    public void CloseAfterUnplug(CallContext call)
    {
        call.Drain(() => Connection.IsSettled);
        Close(call);
    }

    /// <summary>For a session that an unplug ended, when the next one replaces it and its kept data goes out of reach.</summary>
    public void WarnOfUnreadData(CallContext call)
    {
        foreach (var pipe in Configurator.KnownPipes.OfType<InPipe>())
        {
            if (!pipe.HasReader && pipe.KeptBytes is > 0 and var bytes)
            {
                call.Warn($"{pipe.Name} had sent {bytes} bytes that were still unread when the device left, and they are now "
                    + "dropped. To get such data, read the pipe before any other command opens the device again.");
            }
        }
    }

    private static void RunInBackground(Action work) => new Thread(() => work()) { IsBackground = true, Name = "LpcUsb close" }.Start();

    // Repeated, because a URB that had just passed the remove lock may reach the transport after the first cancel.
    private bool RecallUrbs()
    {
        if (!Stack.RemoveLock.IsDrained)
        {
            Connection.CancelAll();
            Connection.Poll();
        }

        return Stack.RemoveLock.IsDrained;
    }

    private void Free()
    {
        if (Stack.IsGone)
        {
            foreach (var pipe in Configurator.KnownPipes.OfType<InPipe>())
            {
                pipe.Keep(Connection.TakeBacklog(pipe.Address));
            }
        }

        Connection.Close();
        isClosed = true;
    }

    // Not on the caller's thread, which may be the one that has to deliver the remaining completions.
    private void OnGone()
    {
        if (Interlocked.Exchange(ref teardownQueued, 1) == 0)
        {
            RunInBackground(() => CloseAfterUnplug(new CallContext()));
        }
    }
}
