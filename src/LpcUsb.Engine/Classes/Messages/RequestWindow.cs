using LpcUsb.Messages;

namespace LpcUsb.Classes.Messages;

/// <summary>The requests that are in flight, oldest first, and the rule for which message is whose reply.</summary>
internal sealed class RequestWindow(MessageProtocol protocol, int size, Ledger ledger, CallContext call)
{
    private readonly List<Request> requests = [];

    // Only the count of a batch's replies shows that each is that of its request.
    private bool isBatchFull;

    // Replies may outlast the turn in which they came.
    private Inbox? inbox;

    public int Count => requests.Count;

    public bool IsFull => requests.Count >= size || isBatchFull;

    /// <summary>When a request last had a reply.</summary>
    public long AnsweredAt { get; private set; }

    public Request? OldestOpen => requests.Find(static request => request.IsOpen);

    /// <summary>At least as many packets are still to come.</summary>
    public int OpenCount
    {
        get
        {
            var count = 0;
            foreach (var request in requests)
            {
                count += request.IsOpen ? 1 : 0;
            }

            return count;
        }
    }

    /// <summary>Whether the oldest can be handed on. With no sequence member, that takes the replies of its whole batch.</summary>
    public bool HasFinished => requests.Count > 0 && !requests[0].IsOpen && (protocol.Sequence is not null || OldestOpen is null);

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

    public void Add(Request request, Inbox keeper)
    {
        inbox = keeper;
        requests.Add(request);
        isBatchFull = protocol.Sequence is null && (requests.Count >= size || request.EarlierReplies > 0);
    }

    /// <summary>The oldest, if it has its reply or its failure.</summary>
    public Request? TakeFinished()
    {
        if (!HasFinished)
        {
            return null;
        }

        var oldest = requests[0];
        requests.RemoveAt(0);
        if (requests.Count == 0)
        {
            isBatchFull = false;
        }

        return oldest;
    }

    /// <summary>Gives a message to its request, or else to the inbox. Only a reply that is known to be late is dropped.</summary>
    public void Sort(Message message, MessageReader reader)
    {
        var number = protocol.NumberOf(message);
        if (message.Type.IsEvent)
        {
            reader.Keep(message);
        }
        else if (ledger.TryRemoveLateReply(number))
        {
            WarnOfLate(message, reader);
        }
        else if (FindOwner(number, message) is { } request)
        {
            Answer(request, message, reader);
        }
        else
        {
            reader.Keep(message);
            call.WarnEachTime($"{reader.Pipe.Name} sent {message}, which is no event and answers no request in flight. "
                + "It is kept for Receive-LpcMessage. If the device sends it unasked, list it in New-LpcProtocol -Event.");
        }
    }

    /// <exception cref="UsbException">The pipe has failed.</exception>
    public void SortAll(MessageReader reader)
    {
        while (reader.TryTake() is { } message)
        {
            Sort(message, reader);
        }

        if (reader.Failure is { } failure)
        {
            throw failure;
        }
    }

    /// <summary>Gives up on a request. With no sequence member that is the end of its whole batch, whose replies may be shifted.</summary>
    public void Fail(Request late, UsbException failure, MessageReader reader)
    {
        var failed = protocol.Sequence is null ? requests : [late];
        foreach (var request in failed)
        {
            GiveUp(request, reader);
            request.Failure = failure;
        }
    }

    /// <summary>For a turn that ends. The replies of open requests are owed.</summary>
    public void Abandon(MessageReader reader)
    {
        if (OldestOpen is null)
        {
            return;
        }

        foreach (var request in requests)
        {
            GiveUp(request, reader);
        }
    }

    /// <summary>For a conversation that ends. Replies that were not handed on are kept for Receive-LpcMessage.</summary>
    public void KeepReplies()
    {
        foreach (var request in requests)
        {
            if (request.Reply is { } reply)
            {
                inbox!.Keep(reply);
            }
        }

        requests.Clear();
    }

    private Request? FindOwner(ulong number, Message message)
    {
        foreach (var request in requests)
        {
            if (request.IsOpen && request.Number == number)
            {
                return message.ArrivedAt.First >= request.FirstSentAt ? request : null;
            }
        }

        return null;
    }

    private void Answer(Request request, Message message, MessageReader reader)
    {
        if (request.Reply is { } earlier)
        {
            request.EarlierReplies--;
            WarnOfLate(earlier, reader);
        }

        request.Reply = protocol.AsReplyTo(request.Message.Type, message);
        AnsweredAt = message.ArrivedAt.Last;
        if (request.Sends > 1 && request.EarlierReplies == 0)
        {
            ledger.ExpectLateReplies(protocol.Sequence, request.Number, request.Sends - 1);
        }
    }

    private void GiveUp(Request request, MessageReader reader)
    {
        if (request.IsOpen)
        {
            var received = request.Reply is null ? 0 : 1;
            ledger.ExpectLateReplies(protocol.Sequence, request.Number, request.Sends + request.EarlierReplies - received);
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
