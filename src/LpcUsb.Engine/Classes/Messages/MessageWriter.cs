using LpcUsb.Classes.Hid;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Replies;
using LpcUsb.Devices.Writing;
using LpcUsb.Messages;

namespace LpcUsb.Classes.Messages;

/// <summary>Queues a protocol's messages for a device: on its OUT pipe, or for a HID interface with none, by SET_REPORT.</summary>
internal sealed class MessageWriter : IDisposable
{
    private readonly OutPipe? pipe;
    private readonly InPipe replies;
    private readonly MessageProtocol protocol;
    private readonly ReportCarrier? carrier;
    private readonly int? timeoutMilliseconds;
    private readonly CallContext call;
    private PipeWriter? writer;

    /// <exception cref="UsbException">It is not clear which HID report carries the messages.</exception>
    public MessageWriter(OutPipe? pipe, InPipe replies, MessageProtocol protocol, int? timeoutMilliseconds, CallContext call)
    {
        this.pipe = pipe;
        this.replies = replies;
        this.protocol = protocol;
        this.timeoutMilliseconds = timeoutMilliseconds;
        this.call = call;
        var reports = HidInterface.DescriptorOf(pipe ?? (Pipe)replies, call);
        ReportCarrier.RequireGivenId(protocol.Requests, reports);
        carrier = ReportCarrier.For(protocol.Requests, reports);
    }

    public OutPipe? Requests => pipe;

    public bool HasFailed => writer is { HasFailed: true };

    /// <summary>Whether all has gone out.</summary>
    public bool IsIdle => writer is null or { IsIdle: true };

    /// <summary>The transfers of a message.</summary>
    /// <exception cref="UsbException">It does not fit its report.</exception>
    public IReadOnlyList<byte[]> Prepare(Message message)
    {
        var framed = protocol.Requests.Frame(message);
        return carrier is null ? [framed] : carrier.Wrap(framed, protocol.Requests);
    }

    /// <summary>The sequence number of the request that a replay expects next; null for any other device.</summary>
    public ulong? FindRecordedSequence()
    {
        var format = protocol.Requests;
        if (format.Header.Sequence is null || replies.Session.Entry.PeekRecordedRequest(pipe?.Address ?? 0) is not { } recorded)
        {
            return null;
        }

        var bytes = ByteStuffing.StartOfMessage(format.Framing, recorded, carrier?.StartIn(recorded) ?? 0);
        return bytes.Length >= format.Header.Size ? format.SequenceOf(bytes, 0) : null;
    }

    /// <summary>Returns when they are queued. The stack has then been polled.</summary>
    /// <exception cref="UsbException">This or an earlier message failed.</exception>
    public void Write(Message message, IReadOnlyList<byte[]> transfers)
    {
        // Only its end says how long such a message is.
        var needsEnd = protocol.Requests.Framing == MessageFraming.Transfer && message.Type.FixedLength is null
            && pipe is { IsInterrupt: false };
        for (var index = 0; index < transfers.Count; index++)
        {
            if (pipe is null)
            {
                replies.Stack.Poll();
                replies.Rules.SendByControl(replies, transfers[index], timeoutMilliseconds, call);
                continue;
            }

            writer ??= new PipeWriter(pipe, timeoutMilliseconds, call);
            try
            {
                writer.Enqueue(transfers[index], needsEnd || protocol.SendsZeroLengthPacket);
            }
            catch (UsbException failure)
            {
                throw failure.Adding(Exchange.DescribeRequest(failure, writer));
            }
        }
    }

    /// <summary>Waits until all has gone out; with <paramref name="hasTimedOut"/>, it gives up on what has not.</summary>
    /// <exception cref="UsbException">It says whether a request went out.</exception>
    public void Finish(bool hasTimedOut = false)
    {
        using var finishing = writer;
        writer = null;
        try
        {
            if (hasTimedOut)
            {
                finishing?.TimeOut();
            }

            finishing?.Flush();
        }
        catch (UsbException failure)
        {
            throw failure.Adding(Exchange.DescribeRequest(failure, finishing!));
        }
    }

    public void Dispose()
    {
        writer?.Dispose();
        writer = null;
    }
}
