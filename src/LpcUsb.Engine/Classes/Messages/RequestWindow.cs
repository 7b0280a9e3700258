using LpcUsb.Messages;

namespace LpcUsb.Classes.Messages;

/// <summary>The requests that are in flight, oldest first, and the rule for which message is whose reply.</summary>
internal sealed class RequestWindow(MessageProtocol protocol, int size, CallContext call)
{
    private readonly List<Request> requests = [];

    // Only the count of a batch's replies shows that each is that of its request.
    private bool isBatchFull;

    public int Count => requests.Count;

    public bool IsFull => requests.Count >= size || isBatchFull;

    /// <summary>When a request last had a reply.</summary>
    public long AnsweredAt { get; private set; }

    public Request? OldestOpen => requests.Find(static request => request.IsOpen);

    /// <summary>At least as many packets are still to come.</summary>
    public int OpenCount => requests.Count == 1 ? (requests[0].IsOpen ? 1 : 0) : requests.Count(static request => request.IsOpen);

    public bool Holds(ulong number)
    {
        foreach (var request in requests)
        {
            if (request.Number == number)
            {
                return true;
            }
        }

        return false;
    }

    public void Add(Request request)
    {
        requests.Add(request);
        isBatchFull = protocol.Sequence is null && (requests.Count >= size || request.Rivals > 0);
    }

    /// <summary>The oldest, if it has its reply or its failure.</summary>
    public Request? TakeFinished()
    {
        if (requests.Count == 0 || requests[0].IsOpen || (protocol.Sequence is null && OldestOpen is not null))
        {
            return null;
        }

        var oldest = requests[0];
        requests.RemoveAt(0);
        isBatchFull &= requests.Count > 0;
        return oldest;
    }

    /// <summary>Gives a message to its request, or else to the inbox. Only a reply that is known to be late is dropped.</summary>
    public void Sort(Message message, MessageReader reader, Ledger ledger)
    {
        var number = protocol.Sequence is null ? 0 : message.Sequence;
        if (message.Type.IsEvent)
        {
            reader.Keep(message);
        }
        else if (ledger.Settle(number))
        {
            WarnOfLate(message, reader);
        }
        else if (FindOwner(number, message) is { } request)
        {
            Answer(request, message, reader, ledger);
        }
        else
        {
            reader.Keep(message);
            call.WarnEachTime($"{reader.Pipe.Name} sent {message}, which is no event and answers no request in flight. "
                + "It is kept for Receive-LpcMessage. If the device sends it unasked, list it in New-LpcProtocol -Event.");
        }
    }

    /// <summary>Gives up on a request. With no sequence member that is the end of its whole batch, whose replies may be shifted.</summary>
    public void Fail(Request late, UsbException failure, MessageReader reader, Ledger ledger)
    {
        foreach (var request in protocol.Sequence is null ? [.. requests] : new[] { late })
        {
            GiveUp(request, reader, ledger);
            request.Failure = failure;
        }
    }

    /// <summary>For a conversation that ends early. Replies that have come are kept, and the others are owed.</summary>
    public void Abandon(MessageReader reader, Ledger ledger)
    {
        requests.ForEach(request => GiveUp(request, reader, ledger));
        requests.Clear();
        isBatchFull = false;
    }

    private Request? FindOwner(ulong number, Message message)
    {
        foreach (var request in requests)
        {
            if (request.IsOpen && request.Number == number)
            {
                return message.ArrivedAt.First >= request.SentAt.First ? request : null;
            }
        }

        return null;
    }

    private void Answer(Request request, Message message, MessageReader reader, Ledger ledger)
    {
        if (request.Reply is { } rival)
        {
            request.Rivals--;
            WarnOfLate(rival, reader);
        }

        request.Reply = protocol.AsReplyTo(request.Message.Type, message);
        AnsweredAt = message.ArrivedAt.Last;
        if (request.Sends > 1)
        {
            ledger.Owe(protocol.Sequence, request.Number, request.Rivals > 0 ? 0 : request.Sends - 1);
        }
    }

    private void GiveUp(Request request, MessageReader reader, Ledger ledger)
    {
        if (request.IsOpen)
        {
            ledger.Owe(protocol.Sequence, request.Number, request.Sends + request.Rivals - (request.Reply is null ? 0 : 1));
        }

        if (request.Reply is { } reply)
        {
            reader.Keep(reply);
            request.Reply = null;
        }
    }

    private void WarnOfLate(Message message, MessageReader reader) => call.WarnEachTime(
        $"{reader.Pipe.Name} sent {message}, a late reply to a request that had been given up or sent again. It is dropped. "
        + "If that recurs, raise -TimeoutMilliseconds.");
}
