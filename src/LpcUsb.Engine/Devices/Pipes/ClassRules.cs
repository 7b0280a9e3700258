using LpcUsb.Devices.Reading;

namespace LpcUsb.Devices.Pipes;

/// <summary>What the class of an interface asks of those who use its pipes. As it is, it stands for a class that asks nothing.</summary>
internal class ClassRules
{
    public static ClassRules None { get; } = new();

    /// <summary>Whether a read that is posted before its request may be stalled, or never answered.</summary>
    public virtual bool WritesFirst => false;

    /// <summary>Whether its messages have a fixed length, and are filled up with zeros.</summary>
    public virtual bool FillsWithZeros => false;

    /// <summary>A sentence on how to send to an interface that has no OUT endpoint.</summary>
    public virtual string? AdviceWithoutOutPipe => null;

    /// <summary>Whether an interface with no OUT endpoint takes its requests by <see cref="SendByControl"/>.</summary>
    public virtual bool TakesRequestsByControl => false;

    public virtual void SendByControl(InPipe replies, byte[] request, int? timeoutMilliseconds, CallContext call) =>
        throw new NotSupportedException();

    /// <summary>The length of the message that begins with this whole packet; null if the class does not say.</summary>
    public virtual int? LengthOfMessage(InPipe pipe, byte[] firstPacket, CallContext call) => null;

    /// <summary>Whether the device has more to send for this request; null where only reading on would tell.</summary>
    public virtual bool? ExpectsMore(byte[] request, Transfer reply) => null;

    /// <summary>Before a read that leaves out the start of each packet.</summary>
    /// <exception cref="UsbException">That would leave out content.</exception>
    public virtual void CheckPacketHeaders(InPipe pipe, CallContext call)
    {
    }
}
