using LpcUsb.Devices.Reading;
using LpcUsb.Urbs;

namespace LpcUsb.IsochronousPipes;

/// <summary>A run on an isochronous pipe, where the bus does not wait: an empty queue is an underrun.</summary>
internal sealed class PacketReadRun(IsochronousInPipe pipe, ReadGoal goal) : ReadRun(pipe, goal, new Plan(pipe))
{
    private readonly IsochronousInPipe pipe = pipe;
    private bool isStreaming = goal.ContinuesStream;
    private bool hasWarned;
    private volatile bool hasUnderrun;

    public override string HarmOfPause => "That is an underrun: the packets of the intervals in the pause are missing.";

    public override void Start(CallContext call)
    {
        lock (pipe.Gate)
        {
            var hasKeptPackets = !pipe.Buffer.IsEmpty;
            base.Start(call);
            if (hasKeptPackets && Ending == UsbdStatus.Pending)
            {
                pipe.WarnOfKeptPackets(call);
            }
        }
    }

    public override void Resume(bool isStarved)
    {
        lock (pipe.Gate)
        {
            // The pause has a warning of its own.
            var hadUnderrun = hasUnderrun;
            base.Resume(isStarved);
            hasUnderrun = hadUnderrun;
        }
    }

    public override void Report(CallContext call)
    {
        if (hasUnderrun && !hasWarned)
        {
            hasWarned = true;
            call.Warn($"{pipe.Name} had an underrun: some intervals passed with no read on the bus, and their packets are missing. "
                + "Get-LpcPipe counts Underruns. Lighten the load on the computer or the link, or raise Set-LpcPipe -QueueDepth.");
        }
    }

    public override void Submit(Urb urb, long now)
    {
        urb.CutIntoPackets(pipe.PacketSize);
        hasUnderrun |= pipe.Schedule.Submit(urb, isStreaming);
        isStreaming = true;
    }

    protected override void Keep(Urb urb, UsbdStatus status) => pipe.KeepPackets(Buffer, urb, status, ReadsLeft);

    // A fixed number of full URBs, and a last one for the packets that are left.
    private sealed class Plan : ReadPlan
    {
        private readonly PacketSchedule schedule;
        private readonly int packetSize;
        private readonly int stagePackets;
        private readonly int depth;

        public Plan(IsochronousInPipe pipe)
        {
            schedule = pipe.Schedule;
            packetSize = pipe.PacketSize;
            stagePackets = schedule.StagePackets;
            depth = Math.Min(StagedReadPlan.MostThatFit(pipe, stagePackets * packetSize), schedule.Depth);
        }

        public override int NextSize(long readsLeft, int filled, int pending, int pendingBytes)
        {
            var packets = Math.Min(readsLeft - (pendingBytes / packetSize), stagePackets);
            return pending < depth && packets > 0 ? schedule.RoundUp((int)packets) * packetSize : 0;
        }

        public override void CountCompletion(Urb urb) => schedule.NoteReturn(urb);
    }
}
