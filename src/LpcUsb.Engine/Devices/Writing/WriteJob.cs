using LpcUsb.Devices.Pipes;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Writing;

/// <summary>Messages that stand or fall together: after one fails, the rest stay unsent. Its state is under the pipe's gate.</summary>
internal class WriteJob(OutPipe pipe)
{
    /// <summary>Called under the pipe's gate whenever a stage is back, often on the transport's thread.</summary>
    public Action<WriteJob>? Changed { get; set; }

    /// <summary>Woken at the same times.</summary>
    public WakeSignal? Signal { get; set; }

    public long BytesQueued { get; private set; }

    public long BytesSent { get; set; }

    /// <summary>Messages not yet wholly submitted, and stages not yet back.</summary>
    public int Outstanding { get; set; }

    public UsbdStatus Status { get; set; }

    /// <summary>What a cancelled stage stands for.</summary>
    public UsbdStatus CancelReason { get; set; } = UsbdStatus.Cancelled;

    /// <summary>Whether a stage failed in a way that hides how many of its bytes the device took.</summary>
    public bool IsCountUncertain { get; set; }

    public UsbException? Failure { get; set; }

    /// <summary>When a stage last came back.</summary>
    public long LastActivity { get; set; }

    /// <summary>What its messages are cut into.</summary>
    public virtual int PacketLength => pipe.PacketSize;

    public virtual int StageSize => pipe.StageSize;

    /// <summary>Grows for as long as the queue moves.</summary>
    public virtual long Progress => BytesSent;

    /// <summary>Whether its writer may queue another message.</summary>
    public virtual bool HasRoom => Outstanding < 2 * pipe.Depth && BytesQueued - BytesSent < PipePolicy.MostBytesInFlight;

    /// <summary>Whether the bus waits for a writer who pauses between two messages.</summary>
    public virtual bool AllowsPauses => true;

    /// <summary>Whether what went out is the start of the data, with nothing missing from its middle.</summary>
    public virtual bool HasNoGaps => true;

    /// <summary>The status of a job that did not fail.</summary>
    public virtual UsbdStatus Outcome => UsbdStatus.Success;

    public virtual void CountMessage(int length)
    {
        Outstanding++;
        BytesQueued += length;
    }

    /// <summary>For its writer, with no lock held: no more messages come.</summary>
    public virtual void EndMessages()
    {
    }

    /// <summary>For its writer: passes on what the transport's thread has noticed.</summary>
    public virtual void Report(CallContext call)
    {
    }

    /// <summary>For the job of a user's URB, once nothing is outstanding.</summary>
    public virtual void Complete(UrbRequest request) =>
        request.Complete(pipe.ToTransfer([.. request.Payload.Take((int)BytesSent)], Status, LastActivity));

    public void Notify()
    {
        Changed?.Invoke(this);
        Signal?.Wake();
    }
}
