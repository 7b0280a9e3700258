using System.Diagnostics;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>The one thread that runs frames for every virtual device and completes their URBs. It ends when it has been idle a while.</summary>
internal static class VirtualBus
{
    private const int IdleMilliseconds = 2000;

    // Sleeps are coarse, so late frames are made up for; after a longer stop, bus time has simply stood still.
    private const int MostFramesBehind = 100;

    private static readonly long FrameLength = Clock.FromMilliseconds(1);
    private static readonly object Gate = new();
    private static readonly HashSet<VirtualDevice> Busy = [];
    private static readonly SleepPolicy Sleeps = new();
    private static List<Action> posted = [];
    private static long frameDue = Clock.Now;
    private static long frame;
    private static Thread? thread;
    private static bool isResting = true;

    /// <summary>The number of the current 1 ms frame.</summary>
    public static long Frame => Interlocked.Read(ref frame);

    /// <summary>Runs work on the bus thread, in the order posted and with no lock held.</summary>
    public static void Post(Action work)
    {
        lock (Gate)
        {
            posted.Add(work);
            Wake();
        }
    }

    /// <summary>Starts or stops giving the device frames. Call it under the device's lock.</summary>
    public static void SetBusy(VirtualDevice device, bool busy)
    {
        lock (Gate)
        {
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

    private static void Wake()
    {
        // A stream resubmits on the bus thread, and nobody waits for each of those.
        if (Thread.CurrentThread != thread)
        {
            Sleeps.NoteRequest(Clock.Now);
        }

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
        var batch = new List<Action>();
        var devices = new List<VirtualDevice>();
        while (AwaitWork(ref batch, devices))
        {
            batch.ForEach(Guard);
            devices.ForEach(device => Guard(device.RunFrame));
            batch.Clear();
            devices.Clear();
        }
    }

    // One faulty device must not stop the bus, nor end the process.
    private static void Guard(Action work)
    {
        try
        {
            work();
        }
        catch (Exception fault)
        {
            Trace.TraceError(fault.ToString());
        }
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

    private static bool AwaitWork(ref List<Action> batch, List<VirtualDevice> devices)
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
                frameDue = Math.Max(frameDue, now - (MostFramesBehind * FrameLength)) + FrameLength;
                Interlocked.Increment(ref frame);
                devices.AddRange(Busy);
            }

            isResting = Busy.Count == 0;
            return true;
        }
    }
}
