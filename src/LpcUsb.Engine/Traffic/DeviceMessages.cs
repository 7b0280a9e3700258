using LpcUsb.Classes.Messages;
using LpcUsb.Descriptors;
using LpcUsb.Messages;
using LpcUsb.Tracing;
using LpcUsb.Urbs;

namespace LpcUsb.Traffic;

/// <summary>Turns one device's transfers into a protocol's messages. Requests, failures and other bytes stay transfers.</summary>
internal sealed class DeviceMessages(MessageProtocol protocol, Action<TrafficItem> found)
{
    // No window is wider.
    private const int MostRequests = 1024;

    // Null for an endpoint that cannot carry the protocol.
    private readonly Dictionary<byte, EndpointMessages?> endpoints = [];
    private readonly Dictionary<ulong, MessageType> requests = [];
    private int unanswered;

    public void Add(TraceTransfer transfer)
    {
        var isOfProtocol = transfer.TransferType is TransferType.Bulk or TransferType.Interrupt
            || (transfer.Setup is not null && HidTraffic.Of(transfer) is not null);
        if (!isOfProtocol)
        {
            found(new(transfer));
            return;
        }

        if (!endpoints.TryGetValue(transfer.Endpoint, out var messages))
        {
            var fault = TryBegin(transfer, out messages);
            endpoints[transfer.Endpoint] = messages;
            if (fault is not null)
            {
                found(new(transfer, Fault: fault));
                return;
            }
        }

        // A read that was only given up has lost nothing.
        var isGivenUp = transfer is { Direction: Direction.In, Setup: null }
            and { Status: TransferStatus.Pending or TransferStatus.Cancelled or TransferStatus.Timeout };
        if (messages is null || (isGivenUp && transfer.Length == 0))
        {
            found(new(transfer));
        }
        else if (transfer.IsTruncated || !(isGivenUp || transfer.Status == TransferStatus.Success))
        {
            messages.Finish();
            found(new(transfer));
        }
        else
        {
            messages.Add(transfer);
        }
    }

    /// <summary>No more comes, or some is missing here.</summary>
    public void Finish()
    {
        foreach (var messages in endpoints.Values)
        {
            messages?.Finish();
        }
    }

    private string? TryBegin(TraceTransfer first, out EndpointMessages? messages)
    {
        try
        {
            messages = new(protocol.FormatOf(first.Direction), EndpointTraits.Of(first, new CallContext()), OnFound);
            return null;
        }
        catch (UsbException unclear)
        {
            messages = null;
            return unclear.Message;
        }
    }

    private void OnFound(TrafficItem item) =>
        found(item.Message is { } message ? item with { Message = Resolve(message, item.Transfer.Direction) } : item);

    // A reply with no opcode has the body that its request asks for.
    private Message Resolve(Message message, Direction direction)
    {
        if (protocol.Replies.Untyped is null)
        {
            return message;
        }

        var key = protocol.NumberOf(message) % MostRequests;
        if (direction == Direction.Out)
        {
            requests[key] = message.Type;
            unanswered++;
            return message;
        }

        var isClear = protocol.Sequence is not null || unanswered == 1;
        unanswered = Math.Max(0, unanswered - 1);
        return isClear && requests.TryGetValue(key, out var request) ? protocol.AsReplyTo(request, message) : message;
    }
}
