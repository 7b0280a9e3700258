using System.Diagnostics;
using System.Runtime.CompilerServices;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// The one thread that runs frames for every virtual device and completes their URBs. It ends when it has been idle a while.
/// </summary>
internal static class VirtualBus
{
    private const int IdleMilliseconds = 2000;

    // Sleeps are coarse, so late frames are made up for; after a longer stop, bus time has simply stood still.
    private const int MostFramesBehind = 100;

    private static readonly long FrameLength = Clock.FromMilliseconds(1);
    private static readonly object Gate = new();
    private static readonly HashSet<VirtualDevice> Busy = [];
    private static readonly SleepPolicy Sleeps = new();
    private static readonly LagWatch Lag = new();
    private static List<Work> posted = [];
    private static long frameDue = Clock.Now;
    private static long frame;
    private static Thread? thread;
    private static bool isResting = true;

    /// <summary>The number of the current 1 ms frame.</summary>
    public static long Frame => Interlocked.Read(ref frame);

    /// <summary>Runs work on the bus thread, in the order posted and with no lock held.</summary>
    public static void Post(Action work) => Post(new Work(work, null, default, 0));

    /// <summary>Completes a URB there, in its turn among the posted work.</summary>
    public static void Complete(Urb urb, UsbdStatus status, int length = 0) => Post(new Work(null, urb, status, length));

    /// <summary>Ends once the frames that are due by now have run, and the URBs that they finished are complete.</summary>
    public static Task CatchUpAsync()
    {
        var caughtUp = new TaskCompletionSource<bool>();
        var askedAt = Clock.Now;
        Post(Check);
        return caughtUp.Task;

        // A frame runs after the batch that was taken with it, so its completions are queued behind the first post from that batch.
        void Check() => Post(HasFrameDueBy(askedAt) ? Check : () => Post(() => caughtUp.SetResult(true)));
    }

    /// <summary>Starts or stops giving the device frames. Call it under the device's lock.</summary>
    public static void SetBusy(VirtualDevice device, bool busy)
    {
        if (busy && device.GetsFrames && Thread.CurrentThread == thread)
        {
            return;
        }

        lock (Gate)
        {
            device.GetsFrames = busy;
            if (!busy)
            {
                Busy.Remove(device);
                return;
            }

            if (isResting)
            {
                // The frames that passed while nothing needed them.
                var passed = Math.Max(0, (Clock.Now - frameDue + FrameLength) / FrameLength);
                Interlocked.Add(ref frame, passed);
                frameDue += passed * FrameLength;
                isResting = false;
            }

            Busy.Add(device);
            Wake();
        }
    }

    [MethodImpl(HotPath.Optimize)]
    private static void Post(Work work)
    {
        lock (Gate)
        {
            posted.Add(work);
            Wake();
        }
    }

    private static bool HasFrameDueBy(long time)
    {
        lock (Gate)
        {
            return Busy.Count > 0 && frameDue <= time;
        }
    }

    private static void Wake()
    {
        // A stream resubmits on the bus thread, and nobody waits for each of those.
        if (Thread.CurrentThread == thread)
        {
            return;
        }

        Sleeps.NoteRequest(Clock.Now);
        if (thread is not null)
        {
            Monitor.Pulse(Gate);
            return;
        }

        thread = new Thread(Run) { IsBackground = true, Name = "LpcUsb virtual bus" };
        thread.Start();
    }

    private static void Run()
    {
        var batch = new List<Work>();
        var devices = new List<VirtualDevice>();
        while (AwaitWork(ref batch, devices))
        {
            RunEach(batch, static work => work.Run());
            RunEach(devices, static device => device.RunFrame());
        }
    }

    // One faulty device must not stop the bus, nor end the process.
    [MethodImpl(HotPath.Optimize)]
    private static void RunEach<T>(List<T> items, Action<T> run)
    {
        foreach (var item in items)
        {
            try
            {
                run(item);
            }
            catch (Exception fault)
            {
                Trace.TraceError(fault.ToString());
            }
        }

        items.Clear();
    }

    /// <summary>Lets go of the gate for up to a frame.</summary>
    private static void Pause()
    {
        var from = Clock.Now;
        if (!Sleeps.MaySleep(from))
        {
            Monitor.Exit(Gate);
            Thread.Yield();
            Monitor.Enter(Gate);
        }
        else if (!Monitor.Wait(Gate, 1))
        {
            Sleeps.NoteSleep(from, Clock.Now);
        }
    }

    private static bool AwaitWork(ref List<Work> batch, List<VirtualDevice> devices)
    {
        lock (Gate)
        {
            while (posted.Count == 0 && (Busy.Count == 0 || Clock.Now < frameDue))
            {
                isResting = Busy.Count == 0;
                if (!isResting)
                {
                    Pause();
                }
                else if (!Monitor.Wait(Gate, IdleMilliseconds) && posted.Count == 0 && Busy.Count == 0)
                {
                    thread = null;
                    return false;
                }
            }

            (batch, posted) = (posted, batch);
            var now = Clock.Now;
            if (Busy.Count > 0 && now >= frameDue)
            {
                var givenUp = Math.Max(0, now - (MostFramesBehind * FrameLength) - frameDue);
                frameDue += givenUp + FrameLength;
                if (Lag.CountFrame(now, givenUp))
                {
                    // One will do, since a command that reads many devices hears from them all.
                    Busy.First().Warnings.Post("The virtual bus cannot keep up, so its devices run slower than real ones would. "
                        + "Nothing that they send is lost. Use fewer devices at once, or read them with -ReadCount.");
                }

                Interlocked.Increment(ref frame);
                devices.AddRange(Busy);
            }

            isResting = Busy.Count == 0;
            return true;
        }
    }

    private readonly record struct Work(Action? Action, Urb? Urb, UsbdStatus Status, int Length)
    {
        [MethodImpl(HotPath.Inline)]
        public void Run()
        {
            Action?.Invoke();
            Urb?.Complete(Status, Length);
        }
    }
}
