using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace LpcUsb.Transports.LibUsb;

/// <summary>
/// Handles libusb's events. The thread sleeps outside libusb while nothing is pending, so an idle device costs nothing
/// and a thread that waits for a quick reply can collect it itself, without two context switches.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The event never makes a handle.")]
internal sealed unsafe class EventPump(LibUsbApi api, nint context)
{
    private readonly ManualResetEventSlim wake = new(false, spinCount: 0);
    private Thread? thread;
    private int pending;
    private int running;
    private volatile bool stopping;

    /// <summary>Raised on the event thread after each batch of events, and each second, while a callback is still to come.</summary>
    public event Action? BeforeWaiting;

    /// <summary>Counts one more callback to come. <see cref="Wake"/> or <see cref="Poll"/> must follow.</summary>
    public void Expect() => Interlocked.Increment(ref pending);

    public void Received() => Interlocked.Decrement(ref pending);

    [MethodImpl(HotPath.Inline)]
    public void Wake()
    {
        if (Volatile.Read(ref running) == 0)
        {
            wake.Set();
        }
    }

    /// <summary>Called before the first transfer, so that no stream waits for a thread to be made.</summary>
    public void Start()
    {
        lock (wake)
        {
            if (thread is null)
            {
                thread = new Thread(Run) { IsBackground = true, Name = "LpcUsb events", Priority = ThreadPriority.AboveNormal };
                thread.Start();
            }
        }
    }

    [MethodImpl(HotPath.Optimize)]
    public void Poll()
    {
        if (Volatile.Read(ref running) == 0 && Volatile.Read(ref pending) > 0)
        {
            // struct timeval differs by system, but zero is zero in each layout.
            var noWait = stackalloc long[] { 0, 0 };
            api.HandleEventsTimeoutCompleted(context, noWait, null);
        }

        if (Volatile.Read(ref pending) > 0)
        {
            Wake();
        }
    }

    public void Stop()
    {
        stopping = true;
        wake.Set();
        while (thread?.Join(0) == false)
        {
            // Repeated, because libusb forgets an interrupt that another thread's poll has consumed.
            api.InterruptEventHandler(context);
            thread.Join(20);
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private int HandleEvents()
    {
        if (BeforeWaiting is not { } listeners)
        {
            return api.HandleEventsCompleted(context, null);
        }

        listeners();

        // Another thread may handle an event just before this one waits, so the wait has an end. This is 1 s in each layout.
        var oneSecond = stackalloc long[] { 1, 0 };
        return Volatile.Read(ref pending) > 0 ? api.HandleEventsTimeoutCompleted(context, oneSecond, null) : 0;
    }

    [MethodImpl(HotPath.Optimize)]
    private void Run()
    {
        while (!stopping)
        {
            wake.Wait();
            wake.Reset();
            do
            {
                Interlocked.Exchange(ref running, 1);
                while (!stopping && Volatile.Read(ref pending) > 0)
                {
                    if (HandleEvents() is < 0 and not (int)LibUsbError.Interrupted)
                    {
                        Thread.Sleep(1);
                    }
                }

                // A submitter that saw this thread running did not wake it, so look once more.
                Interlocked.Exchange(ref running, 0);
            }
            while (!stopping && Volatile.Read(ref pending) > 0);
        }
    }
}
