using System.Runtime.CompilerServices;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

// When a reader's pump goes on after a pause, and when it is stopped: by the timeout, or at the end of the duration.
internal sealed partial class PipeReader
{
    // Readings of the clock; 0 while the reader has something to take, and while the pump has not been stopped.
    private long waitingSince, stoppedAt;
    private long takenAtStop;

    // The timeout that comes first is that of a device which keeps talking without the delimiter.
    private bool isChatter;
    private bool hasWarnedOfPause;

    /// <summary>Restarts a paused pump and enforces the timeout and the duration. Returns the milliseconds until it is due again.</summary>
    [MethodImpl(HotPath.Optimize)]
    public int Attend()
    {
        pump.WarnOfUnderrun();
        var isStarved = taken == knownWhole && taken == pump.WholeReads;
        if (pump.IsPaused)
        {
            WarnOfPause();
            if (isStarved || pump.HasRoomAgain)
            {
                pump.Resume(isStarved);
                pipe.Stack.Poll();
            }
        }

        var now = Clock.Now;
        waitingSince = !isStarved ? 0 : waitingSince == 0 ? now : waitingSince;
        var timeoutAt = isStarved && timeoutMilliseconds > 0 ? TimeoutAt() : long.MaxValue;
        var due = stoppedAt != 0 ? stoppedAt + Clock.FromMilliseconds(Waiter.DrainMilliseconds) : Math.Min(deadline, timeoutAt);
        if (now < due)
        {
            return (int)Math.Min(Math.Ceiling(Clock.ToMilliseconds(due - now)), int.MaxValue);
        }

        if (stoppedAt == 0)
        {
            pump.Stop(now >= deadline ? UsbdStatus.Success : UsbdStatus.Timeout);
            (stoppedAt, takenAtStop) = (Clock.Now, taken);
        }
        else if (isStarved && !pump.IsOver)
        {
            // The system will not give the URBs back. The pipe stays busy until it does.
            Leave();
            Failure = TransferFailures.ForPipe(pipe.Session, pipe.ToTransfer([], UsbdStatus.Timeout, now), null, timeoutMilliseconds, "");
        }

        return 1;
    }

    private void WarnOfPause()
    {
        if (hasWarnedOfPause)
        {
            return;
        }

        hasWarnedOfPause = true;
        var harm = pipe.IsIsochronous
            ? "That is an underrun: the packets of the intervals in the pause are missing."
            : "Nothing received is lost, but the device may drop what it could not send.";
        Notices.Warn($"Reading from endpoint 0x{endpoint:X2} of {device.Label} paused, because its buffer of "
            + $"{pipe.Policy.BufferSize / 1024:N0} KiB was full. {harm} Consume faster, use -OutFile, or raise Set-LpcPipe -BufferSize.");
    }

    private long TimeoutAt()
    {
        var timeout = Clock.FromMilliseconds(timeoutMilliseconds);
        var afterSilence = Math.Max(waitingSince, pump.LastActivity) + timeout;
        var afterChatter = waitingSince + (Framing.TimeoutsPerLine * timeout);
        isChatter = stoppedAt != 0 ? isChatter : shape.HasDelimiter && afterChatter < afterSilence;
        return isChatter ? afterChatter : afterSilence;
    }
}
