using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Replies;
using LpcUsb.Devices.Writing;
using LpcUsb.Text;

namespace LpcUsb.Wmi;

/// <summary>
/// A data block's turn at a pair of pipes, which may come between a script's write and its read. It begins only when no reply to the
/// script can be on its way, and until it is disposed nobody else writes or reads.
/// </summary>
internal sealed class BlockTurn : IDisposable
{
    private readonly Stack<IDisposable> held = new();
    private readonly OutPipe? requests;
    private readonly InPipe replies;
    private readonly CallContext call;
    private readonly object? outer;

    private BlockTurn(OutPipe? requests, InPipe replies, CallContext call)
    {
        this.requests = requests;
        this.replies = replies;
        this.call = call;
        outer = call.Conversation;
    }

    // With no timeout, a write that is never answered would hold the block up for ever.
    private int FiniteTimeout =>
        replies.Policy.TimeoutMilliseconds is > 0 and var given ? given : PipePolicy.DefaultTimeoutMilliseconds;

    /// <param name="requests">Null if they go to endpoint 0.</param>
    /// <param name="replies">Where the block's reply comes from.</param>
    /// <param name="knowsItsReply">
    /// The block can tell its reply from others, so a script that writes on and on unanswered is no risk.
    /// </param>
    /// <param name="call">Its steps use the held pipes.</param>
    /// <exception cref="UsbException">Busy.</exception>
    public static BlockTurn Take(OutPipe? requests, InPipe replies, bool knowsItsReply, CallContext call)
    {
        var turn = new BlockTurn(requests, replies, call);
        try
        {
            turn.Begin(knowsItsReply);
            return turn;
        }
        catch
        {
            turn.Dispose();
            throw;
        }
    }

    /// <summary>A request that the device does not answer.</summary>
    public void Write(byte[] request, int? timeoutMilliseconds)
    {
        if (requests is null)
        {
            replies.Rules.SendByControl(replies, request, timeoutMilliseconds, call);
            return;
        }

        replies.Session.Device.Whole.Write(request, requests.Address, terminate: false, timeoutMilliseconds, call);
        OwnWrites();
    }

    /// <summary>Says that what was written in this turn is owed no reply.</summary>
    public void OwnWrites() => replies.ReplyPolicy.Settle(requests, Debt.None, 0, Clock.Now);

    /// <summary>What the device sends unasked before the request is kept for the next read.</summary>
    /// <exception cref="UsbException">Busy, if a script has left data unread.</exception>
    public Transfer Exchange(byte[] request, int? length, int? timeoutMilliseconds)
    {
        if (replies.Buffer.CountBytes() > 0 && replies.ReplyPolicy.FindDebt(requests) != Debt.LateBlockReply)
        {
            throw DataIsWaiting();
        }

        var device = replies.Session.Device.Whole;
        var exchange = new Exchange(device, requests?.Address, replies.Address, length, timeoutMilliseconds)
        {
            Expect = BytePattern.Anything,
            IsForBlock = true,
        };
        return exchange.Run(request, terminate: false, call);
    }

    public void Dispose()
    {
        call.Conversation = outer;
        while (held.Count > 0)
        {
            held.Pop().Dispose();
        }
    }

    private void Begin(bool knowsItsReply)
    {
        var endAt = Clock.After(FiniteTimeout);
        while (true)
        {
            Hold(replies);
            var debt = replies.ReplyPolicy.FindDebt(requests);
            var owedSince = debt == Debt.UnreadWrite ? requests!.LastSentAt : replies.ReplyPolicy.UnansweredSince;
            if (debt == Debt.None || AwaitSilence(debt, owedSince))
            {
                Hold(requests);
                if (replies.ReplyPolicy.FindDebt(requests) != Debt.UnreadWrite || requests!.LastSentAt == owedSince
                    || (knowsItsReply && debt == Debt.UnreadWrite))
                {
                    return;
                }
            }

            Dispose();
            if (Clock.Now > endAt)
            {
                throw new UsbException(UsbError.Busy, $"{replies.Name} is busy: a script keeps writing, and a reply could be the "
                    + "script's. Query when it pauses, or say with New-LpcDataBlock -Reply how the block's own reply begins.");
            }
        }
    }

    private void Hold(Pipe? pipe)
    {
        if (pipe is not null)
        {
            held.Push(pipe.Turns.Reserve(this, FiniteTimeout, call));
            call.Conversation = this;
        }
    }

    /// <summary>Waits out the time in which an owed reply may come. False if the script wants the pipe meanwhile.</summary>
    private bool AwaitSilence(Debt debt, long owedSince)
    {
        if (replies.Rules.WritesFirst)
        {
            return true;
        }

        // A late reply has had one timeout already.
        var owedUntil = owedSince + Clock.FromMilliseconds(debt == Debt.UnreadWrite ? FiniteTimeout : 2 * FiniteTimeout);
        using var turn = replies.Turns.Take(FiniteTimeout, call);
        using var reader = PipeReader.Post(replies, turn, replies.ShapeFor(null, null, call), new ReadOptions(), call);
        replies.ReplyPolicy.ListenBefore(reader, call);
        call.Until(() => reader.HasNews || replies.IsWanted, Math.Max(1, Clock.MillisecondsUntil(owedUntil)));
        if (replies.IsWanted)
        {
            return false;
        }

        return reader.HasNews && debt != Debt.LateBlockReply ? throw DataIsWaiting() : true;
    }

    private UsbException DataIsWaiting() => new(UsbError.Busy,
        $"{replies.Name} has other data waiting, which the block would take for its reply. "
        + "Read that away with Read-LpcPipe, or drop it with Reset-LpcPipe.");
}
