using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>A run on a stream that its transport gathers. One URB at a time is enough, so none has to be cancelled at the end.</summary>
internal sealed class GatheredRun(InPipe pipe, ReadGoal goal) : ReadRun(pipe, goal, new Plan())
{
    private readonly bool joinsArrivals = goal.TakesAllThatWaits;

    public override void Submit(Urb urb, long now)
    {
        urb.JoinsArrivals = joinsArrivals;
        base.Submit(urb, now);
    }

    private sealed class Plan : ReadPlan
    {
        public override int NextSize(long readsLeft, int filled, int pending, int pendingBytes) =>
            pending == 0 && readsLeft > 0 ? ByteStream.LongestPiece : 0;

        public override void CountCompletion(Urb urb)
        {
        }
    }
}
