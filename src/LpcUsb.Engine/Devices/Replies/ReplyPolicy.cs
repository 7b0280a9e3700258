using System.Runtime.CompilerServices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Writing;
using LpcUsb.Urbs;

namespace LpcUsb.Devices.Replies;

/// <summary>Whom a pipe may still owe a reply.</summary>
internal enum Debt
{
    None,

    /// <summary>A script has written, and has not read since.</summary>
    UnreadWrite,

    /// <summary>A script's request went out, and its reply did not come in time.</summary>
    LateReply,

    /// <summary>The same, of a data block.</summary>
    LateBlockReply,
}

/// <summary>
/// Says whose reply the data of an IN pipe is. Only what comes after a request can be its reply, and only if nobody is owed an earlier
/// one. The host cannot see what waits in a device, so this also says when to listen for it. Whoever has the pipe's turn uses it.
/// </summary>
internal sealed class ReplyPolicy(InPipe pipe)
{
    // Firmware needs a moment to load its next packet.
    private const int GraceMilliseconds = 5;
    private const int LongestListenMilliseconds = 100;

    private readonly Ration routine = new(freeTries: 1), forDebts = new(freeTries: 3), forFullReplies = new(freeTries: 1);

    // As they were when the last exchange ended.
    private long endedAt, writes, reads;
    private long listenedUntil;
    private Debt unanswered;
    private bool isUnconfirmed;
    private bool orderTellsNothing;

    /// <summary>When the request went out whose reply is late.</summary>
    public long UnansweredSince { get; private set; }

    /// <summary>How long it takes until the bus has surely asked the endpoint for what it holds.</summary>
    public int PollMilliseconds => (int)Math.Min(LongestListenMilliseconds, Math.Ceiling(Period) + 1);

    private double Period => pipe.IsInterrupt ? BusTiming.PeriodMilliseconds(pipe.Descriptor, pipe.Session.Entry.Speed) : 1;

    private bool IsOrderCertain => pipe.Session.Entry.Capabilities.KeepsOrderAcrossEndpoints;

    [MethodImpl(HotPath.Optimize)]
    public Debt FindDebt(OutPipe? requests)
    {
        var hasWritten = requests is not null && requests.LastSentAt > endedAt;
        if (hasWritten && (requests!.LastSentAt > pipe.LastReadAt || requests.Messages - writes > pipe.Record.Sequence - reads))
        {
            return Debt.UnreadWrite;
        }

        return pipe.Record.Sequence == reads ? unanswered : Debt.None;
    }

    /// <summary>Whether to listen before a request. In a fast loop it is done only now and then; the order of completions tells.</summary>
    [MethodImpl(HotPath.Optimize)]
    public bool IsCheckDue(Debt debt, long now) =>
        isUnconfirmed || routine.IsDue(now, endedAt) || (debt != Debt.None && forDebts.IsDue(now, endedAt));

    /// <summary>Before a request: waits until a posted read would have got what the device holds. True if it has.</summary>
    public bool ListenBefore(PipeReader posted, CallContext call)
    {
        var start = Clock.Now;
        var hasData = Listen(posted, PollMilliseconds, call);
        routine.Note(start, hasData);
        isUnconfirmed = false;
        return hasData;
    }

    /// <summary>After a reply: whether the device has more, where there is a reason to ask. What comes is kept.</summary>
    [MethodImpl(HotPath.Optimize)]
    public bool IsFollowed(in ReplySigns signs, PipeTurn turn, CallContext call)
    {
        var ration = signs.Debt != Debt.None ? forDebts : signs.IsFull ? forFullReplies : null;
        var cameFirst = signs.CameFirst && !orderTellsNothing;
        if (!pipe.Buffer.IsEmpty && (ration is not null || cameFirst))
        {
            return pipe.Buffer.CountBytes() > 0;
        }

        if (!cameFirst && (ration is null || !ration.IsDue(signs.StartedAt, endedAt) || pipe.IsWanted))
        {
            return false;
        }

        var isFollowed = ListenAfter(turn, Clock.ToMilliseconds(signs.RoundTrip), signs.Debt, call);
        ration?.Note(signs.StartedAt + signs.RoundTrip, isFollowed);
        if (cameFirst && !isFollowed)
        {
            // Some controllers report a quick reply before its request. One that does so after a check is not believed again.
            orderTellsNothing = signs.WasChecked;
            isUnconfirmed = !signs.WasChecked;
        }

        return isFollowed;
    }

    /// <summary>Whether anything follows a reply, if only an empty packet. It listens whatever that costs.</summary>
    public bool HasMore(PipeTurn turn, long roundTrip, CallContext call)
    {
        if (pipe.Buffer.IsEmpty)
        {
            ListenAfter(turn, Clock.ToMilliseconds(roundTrip), Debt.None, call);
        }

        return !pipe.Buffer.IsEmpty;
    }

    /// <summary>
    /// After a message that has said its own length and ended with a whole packet: reads the empty packet that may follow. Some
    /// firmware takes no further request until that has been read.
    /// </summary>
    public void CollectTerminator(PipeTurn turn, CallContext call)
    {
        var now = Clock.Now;
        if (pipe is { AwaitsTerminator: true, IsInterrupt: false, Stream: null, Rules.WritesFirst: false }
            && forFullReplies.IsDue(now, endedAt))
        {
            forFullReplies.Note(now, HasMore(turn, 0, call));
        }
    }

    /// <summary>Whether a reply that completed before its request did must be older than that.</summary>
    public bool ProvesEarlier(in ReplySigns signs) => signs.CameFirst && IsOrderCertain;

    /// <summary>Ends an exchange, whose own writes and reads are nobody's debt.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void Settle(OutPipe? requests, Debt left, long sentAt, long now)
    {
        endedAt = Math.Max(now, listenedUntil);
        writes = requests?.Messages ?? 0;
        reads = pipe.Record.Sequence;
        unanswered = left;
        UnansweredSince = sentAt;
    }

    /// <summary>The pipe is out of step, so the next request is checked whatever it costs.</summary>
    public void Distrust() => isUnconfirmed = true;

    /// <summary>For a reset, after which nothing is owed.</summary>
    public void Forget()
    {
        endedAt = Clock.Now;
        unanswered = Debt.None;
        isUnconfirmed = true;
    }

    // A device that was slow over one reply may be as slow over the next.
    private bool ListenAfter(PipeTurn turn, double roundTripMilliseconds, Debt debt, CallContext call)
    {
        var usual = Math.Min(GraceMilliseconds + (2 * Period), LongestListenMilliseconds);
        var longest = debt == Debt.None ? LongestListenMilliseconds : Math.Max(LongestListenMilliseconds, pipe.Policy.TimeoutMilliseconds);
        using (var reader = PipeReader.Post(pipe, turn, pipe.ShapeFor(null, null, call), new ReadOptions(), call))
        {
            Listen(reader, (int)Math.Min(usual + roundTripMilliseconds, longest), call);
        }

        listenedUntil = Clock.Now;
        return pipe.Buffer.CountBytes() > 0;
    }

    private bool Listen(PipeReader posted, int milliseconds, CallContext call)
    {
        pipe.Stack.Poll();
        if (call.Until(() => posted.HasNews, milliseconds))
        {
            return true;
        }

        // The transport's thread may not have run in so short a time.
        pipe.Stack.Poll();
        call.UntilEnded(pipe.Session.Entry.CatchUpAsync(), CallContext.DrainMilliseconds);
        return posted.HasNews;
    }

    /// <summary>Keeps listening in vain from slowing a fast loop. A caller who has paused gets it every time.</summary>
    private sealed class Ration(int freeTries)
    {
        // In units of what the last try cost.
        private const int ShortestPause = 5, LongestRun = 500;

        private long lastAt, cost;
        private int triesInVain;

        public bool IsDue(long now, long idleSince) =>
            triesInVain < freeTries || now - idleSince > ShortestPause * cost || now - lastAt > LongestRun * cost;

        public void Note(long startedAt, bool hasFound)
        {
            lastAt = Clock.Now;
            cost = lastAt - startedAt;
            triesInVain = hasFound ? 0 : Math.Min(triesInVain + 1, freeTries);
        }
    }
}

/// <summary>What is known of an exchange that has had a reply.</summary>
/// <param name="StartedAt">When its request was about to go out.</param>
/// <param name="RoundTrip">From then until the reply.</param>
/// <param name="Debt">What the pipe owed before it.</param>
/// <param name="WasChecked">The pipe was listened to before the request.</param>
/// <param name="IsFull">The reply ended only because it had the length that was asked for.</param>
/// <param name="CameFirst">The reply completed before a request of one packet did.</param>
internal readonly record struct ReplySigns(long StartedAt, long RoundTrip, Debt Debt, bool WasChecked, bool IsFull, bool CameFirst);
