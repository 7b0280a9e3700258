using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.IsochronousPipes;

/// <summary>
/// An isochronous pipe's time: how many packets make a URB and a queue, and whether the queue has run dry. No system reports
/// the intervals in which it had no URB, so they are found by the clock. Its state is under the pipe's gate.
/// </summary>
internal sealed class PacketSchedule
{
    // Controllers schedule half a second ahead at least.
    private const int QueueMilliseconds = 250;

    // Twice what USB lets a bus's clock be off by.
    private const double Drift = 1.001;

    private readonly Pipe pipe;
    private readonly BusClock clock;
    private readonly int packetsPerFrame;
    private long queued;
    private long runsDryAt;

    public PacketSchedule(Pipe pipe)
    {
        var entry = pipe.Session.Entry;
        this.pipe = pipe;
        clock = entry.Capabilities.BusClock;
        PeriodMilliseconds = BusTiming.PeriodMilliseconds(pipe.Descriptor, entry.Speed);
        packetsPerFrame = Math.Max(1, PacketsIn(1));
        Granule = entry.Capabilities.NeedsWholeFrames ? packetsPerFrame : 1;
    }

    public double PeriodMilliseconds { get; }

    public long Period => Clock.FromMilliseconds(PeriodMilliseconds);

    /// <summary>A URB that others follow must have a multiple of this many packets.</summary>
    public int Granule { get; }

    /// <summary>Those of the URBs that are on the bus.</summary>
    public long QueuedPackets => queued;

    public bool TakesTime => clock != BusClock.None;

    /// <summary>The packets in a full URB: whole frames, wherever MaximumTransferSize allows one.</summary>
    public int StagePackets
    {
        get
        {
            var fitting = pipe.MaximumTransferSize / pipe.PacketSize;
            var packets = Math.Min(fitting, IsoPackets.MostPerUrb);
            return packets < packetsPerFrame ? Math.Max(packets, Granule) : packets / packetsPerFrame * packetsPerFrame;
        }
    }

    /// <summary>How many full URBs to keep on the bus.</summary>
    public int Depth => pipe.Policy.QueueDepth > 0 ? pipe.Policy.QueueDepth : Math.Max(2, PacketsIn(QueueMilliseconds) / StagePackets);

    public int PacketsIn(int milliseconds) => (int)(milliseconds / PeriodMilliseconds);

    /// <summary>An empty packet takes its interval too, but only the bytes show how much of the reserved bandwidth is used.</summary>
    public double BusMilliseconds(long length) => PeriodMilliseconds * length / pipe.PacketSize;

    public int RoundUp(int packets) => (packets + Granule - 1) / Granule * Granule;

    /// <summary>
    /// Submits a stream's URB. True, and counted, if it <paramref name="continuesStream"/> and comes too late for that.
    /// </summary>
    public bool Submit(Urb urb, bool continuesStream)
    {
        // A thread that was held up still has URBs to collect, although the bus has long been through them.
        var now = Clock.Now;
        var isDry = queued == 0 || (clock == BusClock.Real && now > runsDryAt);
        queued += urb.Packets!.Length;
        runsDryAt += TimeOf(urb.Packets.Length);
        pipe.Stack.Submit(urb, now);

        // The bus starts only once it has the URB, and a first submission can be slow.
        if (isDry)
        {
            runsDryAt = Clock.Now + TimeOf(urb.Packets.Length);
        }

        if (!isDry || !continuesStream || !TakesTime)
        {
            return false;
        }

        pipe.Record.Statistics.CountUnderrun();
        return true;
    }

    /// <summary>For each URB that was submitted here, once it is back.</summary>
    public void NoteReturn(Urb urb)
    {
        queued -= urb.Packets!.Length;
        runsDryAt = Math.Min(runsDryAt, urb.CompletedAt + TimeOf(queued));
    }

    private long TimeOf(long packets) => Clock.FromMilliseconds(packets * PeriodMilliseconds * Drift);
}
