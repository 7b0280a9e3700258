using LpcUsb.Urbs;

namespace LpcUsb.Devices.Reading;

/// <summary>A user's IN URB while its pipe has it: takes one read from the kept data, and asks for stages until that is whole.</summary>
internal class QueuedRead(InPipe pipe, UrbRequest request, ReadShape shape)
{
    // How far it has looked, so that a long read is not counted again at each stage.
    private ReadCursor? seen;
    private byte[] data = [];

    public UrbRequest Request => request;

    /// <summary>Its URB on the bus, if any.</summary>
    public Urb? Stage { get; set; }

    public bool HasStarted { get; set; }

    /// <summary>Why it is to end early; Pending while it is not.</summary>
    public UsbdStatus Ending { get; set; } = UsbdStatus.Pending;

    /// <summary>Whether its next stage is all of it, with no surplus, so that the next user's URB may follow it onto the bus.</summary>
    public virtual bool FitsOneStage => Filled == 0 && StageSize == shape.Length && pipe.Stream is null;

    public virtual int StageSize => Math.Min(pipe.StageSize, pipe.RoundUp(shape.Length - Filled));

    private int Filled => seen?.Filled ?? 0;

    public virtual void Submit(Urb stage, long now) => pipe.Stack.Submit(stage, now);

    /// <summary>Appends its stage's data to the kept data, and after it <paramref name="status"/>.</summary>
    public virtual void Keep(Urb stage, UsbdStatus status) => pipe.Buffer.Append(stage, status);

    /// <summary>For the oldest in the queue: takes its data, and says how it ends. Null if it needs more from the bus.</summary>
    public virtual (UsbdStatus Status, long At)? TryTake()
    {
        var cursor = seen ?? pipe.Buffer.Head;
        var isWhole = cursor.Advance(shape, null, 0);
        if (!isWhole && Ending == UsbdStatus.Pending)
        {
            seen = cursor;
            return null;
        }

        if (!isWhole && Ending == UsbdStatus.Cancelled && request.KeepsDataIfCancelled)
        {
            return (Ending, Clock.Now);
        }

        data = pipe.Buffer.TakeAndRecycle(shape, cursor.Filled);
        pipe.AwaitsTerminator = isWhole && !cursor.IsTerminated;
        return isWhole ? (cursor.Status, cursor.CompletedAt) : (Ending, Clock.Now);
    }

    /// <summary>Gives the user what it has taken.</summary>
    public virtual void Complete(UsbdStatus status, long at) => request.Complete(pipe.ToTransfer(data, status, at));
}
