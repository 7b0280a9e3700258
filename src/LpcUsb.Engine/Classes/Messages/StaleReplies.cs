using LpcUsb.Devices.Replies;
using LpcUsb.Devices.Writing;

namespace LpcUsb.Classes.Messages;

/// <summary>Listens, within one turn, for replies to earlier requests that a new request could take for its own.</summary>
/// <param name="reader">Of that turn.</param>
/// <param name="window">Sorts what comes.</param>
/// <param name="mayListen">False for a device that stalls a read which no request went before.</param>
/// <param name="call">Gets the warnings.</param>
internal sealed class StaleReplies(MessageReader reader, RequestWindow window, bool mayListen, CallContext call)
{
    // A device that sends events without a pause is not listened to for longer.
    private const int LongestListenMilliseconds = 100;

    // What the pipe owed when the turn began, if no sequence number can tell.
    private Debt debt;

    private ReplyPolicy Policy => reader.Pipe.ReplyPolicy;

    /// <summary>Takes what waits in the device before the first request.</summary>
    public void ClearBefore(OutPipe? requests)
    {
        // A sequence number shows an old reply for what it is, unless another program has left that.
        var isDue = reader.IsFirst;
        if (reader.Protocol.Sequence is null)
        {
            debt = Policy.FindDebt(requests);
            isDue = Policy.IsCheckDue(debt, Clock.Now);
        }

        if (!isDue || !mayListen)
        {
            return;
        }

        var endAt = Clock.After(LongestListenMilliseconds);
        while (Clock.Now < endAt && Policy.ListenBefore(reader.Post(1), call))
        {
            window.SortAll(reader);
        }
    }

    /// <summary>Waits for the replies that are owed to this number, and returns how many did not come.</summary>
    public int AwaitLate(ulong number, int timeoutMilliseconds)
    {
        while (mayListen && reader.Ledger.LateSince(number) is { } since)
        {
            var left = Clock.MillisecondsUntil(since + Clock.FromMilliseconds(timeoutMilliseconds));
            if (left == 0)
            {
                break;
            }

            reader.Post(1);
            reader.Pipe.Stack.Poll();
            Wait(Math.Min(reader.Maintain(), left));
            window.SortAll(reader);
        }

        return reader.Ledger.ForgetLateReplies(number);
    }

    /// <summary>After the last reply: warns if another follows, where a write that the ledger does not know may be owed one.</summary>
    public void CheckAfter(long sentAt)
    {
        if (debt is not (Debt.UnreadWrite or Debt.LateReply) || !mayListen || window.AnsweredAt < sentAt)
        {
            return;
        }

        var signs = new ReplySigns(sentAt, window.AnsweredAt - sentAt, debt, WasChecked: true, IsFull: false, CameFirst: false);
        var endAt = Clock.After(LongestListenMilliseconds) + signs.RoundTrip;
        while (!KeepUpToReply() && Clock.Now < endAt)
        {
            reader.Finish();
            if (!Policy.IsFollowed(signs, reader.Turn, call))
            {
                return;
            }

            reader.Post(1);
            reader.Pipe.Stack.Poll();
        }
    }

    private void Wait(int milliseconds)
    {
        call.Until(() => reader.HasNews, Math.Max(1, milliseconds));
        call.ThrowIfCancelled();
    }

    /// <summary>True if a message has come that is no event.</summary>
    private bool KeepUpToReply()
    {
        while (reader.TryTake() is { } message)
        {
            reader.Keep(message);
            if (!message.Type.IsEvent)
            {
                call.WarnEachTime($"{reader.Pipe.Name} also sent {message}, so this reply may be that of an earlier request, which "
                    + "nobody waited for. The later one is kept for Receive-LpcMessage. Only a -Sequence could tell them apart.");
                return true;
            }
        }

        return false;
    }
}
