using LpcUsb.Urbs;

namespace LpcUsb.Devices.Writing;

/// <summary>Messages that stand or fall together: after one fails, the rest stay unsent. Its state is under the pipe's gate.</summary>
internal sealed class WriteJob(Action<WriteJob> changed)
{
    /// <summary>Null unless the pipe is isochronous.</summary>
    public PacketRun? Packets { get; init; }

    public long BytesQueued { get; set; }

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

    /// <summary>Called under the pipe's gate, often on the transport's thread.</summary>
    public void Notify() => changed(this);
}
