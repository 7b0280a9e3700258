namespace LpcUsb.Urbs;

/// <summary>The seam through which every operation reaches the bus. Any thread may call it, and no call blocks.</summary>
internal interface IUrbTarget
{
    /// <summary>
    /// Takes a pending URB and completes it exactly once, in order with those of its endpoint. Only a refusal, an abort, or a
    /// write that a driver's buffer takes at once completes inside this call.
    /// </summary>
    void Submit(Urb urb);

    /// <summary>
    /// Asks for an early end; the completion tells what really happened. Harmless after completion, and never completes inside this
    /// call.
    /// </summary>
    void Cancel(Urb urb);

    /// <summary>
    /// Completes on this thread whatever is ready, and leaves the rest to the transport's thread. The caller must hold no lock.
    /// After a write, it may wait a millisecond for the reply.
    /// </summary>
    void Poll();
}
