using System.Runtime.CompilerServices;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Replies;
using LpcUsb.Messages;

namespace LpcUsb.Classes.Messages;

/// <summary>A conversation's turn at its IN pipe: it sends requests, and reads until each has its reply or has timed out.</summary>
internal sealed class ConversationTurn : IDisposable
{
    private readonly MessageReader reader;
    private readonly MessageWriter writer;
    private readonly RequestWindow window;
    private readonly StaleReplies staleReplies;
    private readonly CallContext call;
    private readonly Func<bool> hasNews;
    private readonly bool writesFirst;
    private readonly int timeout;
    private readonly int retries;
    private long transmittedAt;
    private bool awaitsWrite;
    private bool hasGivenUp;

    private ConversationTurn(
        MessageReader reader, MessageWriter writer, RequestWindow window, ConversationOptions options, CallContext call)
    {
        this.reader = reader;
        this.writer = writer;
        this.window = window;
        this.call = call;
        writesFirst = options.WritesFirst ?? Pipe.Rules.WritesFirst;
        timeout = TimeoutOf(Pipe, options);
        retries = options.Retries;
        staleReplies = new(reader, window, mayListen: !writesFirst, call);
        hasNews = () => reader.HasNews || writer.HasFailed || (awaitsWrite && writer.IsIdle);
    }

    /// <summary>What ends this turn when its own thread wants the pipe; null if nothing may.</summary>
    public Action? GiveWay
    {
        get => reader.Turn.GiveWay;
        set => reader.Turn.GiveWay = value;
    }

    private InPipe Pipe => reader.Pipe;

    // How long a reply is expected after its request has been given up.
    private int LateReplyTimeout => Math.Max(Math.Max(timeout, Pipe.Policy.TimeoutMilliseconds), 1);

    /// <summary>Waits for the pipe, and takes from it what came before any request.</summary>
    /// <exception cref="UsbException">It is busy, or has failed.</exception>
    public static ConversationTurn Begin(
        InPipe pipe, MessageProtocol protocol, ConversationOptions options, MessageWriter writer, RequestWindow window, CallContext call)
    {
        MessageReader? reader = null;
        try
        {
            var timeout = TimeoutOf(pipe, options);
            reader = MessageReader.Begin(pipe, protocol, timeout, timeout, call);
            var turn = new ConversationTurn(reader, writer, window, options, call);
            turn.staleReplies.ClearBefore(writer.Requests);
            reader = null;
            return turn;
        }
        catch (UsbException failure)
        {
            throw failure.Adding(Exchange.NotSent);
        }
        finally
        {
            reader?.Dispose();
        }
    }

    [MethodImpl(HotPath.Optimize)]
    public void Send(Request request)
    {
        request.EarlierReplies = staleReplies.AwaitLate(request.Number, LateReplyTimeout);
        window.Add(request, reader.Inbox);
        Transmit(request);
    }

    /// <summary>Reads until the oldest request can be handed on; without <paramref name="waits"/>, only what has come.</summary>
    [MethodImpl(HotPath.Optimize)]
    public void CollectOldest(bool waits) => Collect(static window => window.HasFinished, waits);

    public void CollectAll() => Collect(static _ => false, waits: true);

    /// <summary>Once no request is open.</summary>
    public void Finish()
    {
        writer.Finish();
        reader.Finish();
        staleReplies.CheckAfter(transmittedAt);
    }

    /// <summary>Requests that are still open are given up, and their replies are owed.</summary>
    public void Dispose()
    {
        using (reader)
        {
            hasGivenUp |= window.OldestOpen is not null;
            window.Abandon(reader);
            reader.Close();
            Pipe.ReplyPolicy.Settle(writer.Requests, hasGivenUp ? Debt.LateBlockReply : Debt.None, transmittedAt, Clock.Now);
        }
    }

    private static int TimeoutOf(InPipe pipe, ConversationOptions options) =>
        options.TimeoutMilliseconds ?? pipe.Policy.TimeoutMilliseconds;

    [MethodImpl(HotPath.Optimize)]
    private void Collect(Func<RequestWindow, bool> isEnough, bool waits)
    {
        while (!isEnough(window) && window.OldestOpen is { } oldest)
        {
            if (SortUntilAnswered(oldest))
            {
                continue;
            }

            var pause = Advance(oldest);
            if (!oldest.IsOpen)
            {
                continue;
            }

            if (!waits && !reader.HasNews)
            {
                return;
            }

            call.ThrowIfCancelled();
            if (pause > 0)
            {
                call.Until(hasNews, pause);
            }
        }
    }

    /// <summary>True if the request has its reply. It stops at the request's deadline, so that a flood of events ends it too.</summary>
    [MethodImpl(HotPath.Optimize)]
    private bool SortUntilAnswered(Request request)
    {
        while (request.IsOpen && reader.TryTake() is { } message)
        {
            window.Sort(message, reader);
            if (request.IsOpen && message.ArrivedAt.Last > DueAt(request))
            {
                break;
            }
        }

        return !request.IsOpen;
    }

    private void Transmit(Request request)
    {
        transmittedAt = Clock.Now;
        request.NoteSend(transmittedAt);
        awaitsWrite = writesFirst;
        if (!writesFirst)
        {
            reader.Post(window.OpenCount);
        }

        writer.Write(request.Message, request.Transfers);
    }

    /// <summary>Keeps a read on the bus, and deals with failures and the timeout. Returns how long the caller may wait.</summary>
    private int Advance(Request oldest)
    {
        if (writer.HasFailed)
        {
            writer.Finish();
        }

        var due = reader.Maintain();
        if (reader.Failure is { } failure)
        {
            throw failure.Adding($"The request {oldest.Message.Type.Name} {(writer.IsIdle ? "went" : "may have gone")} out.");
        }

        if (writer.IsIdle)
        {
            awaitsWrite = false;
        }

        if (!awaitsWrite)
        {
            reader.Post(window.OpenCount);
            Pipe.Stack.Poll();
        }

        var left = Clock.MillisecondsUntil(DueAt(oldest));
        if (left == 0 && IsOverdue(oldest))
        {
            TimeOut(oldest);
        }

        return Math.Min(due, left);
    }

    // What came while this thread was busy came in time.
    private bool IsOverdue(Request request)
    {
        if (SortUntilAnswered(request))
        {
            return false;
        }

        if (reader.NoteTimeout())
        {
            window.SortAll(reader);
        }

        return request.IsOpen && Clock.Now >= DueAt(request);
    }

    private long DueAt(Request request)
    {
        var waitMilliseconds = request.Reply is not null ? LateReplyTimeout : timeout;
        var sentAt = Math.Max(request.LastSentAt, writer.Requests?.LastSentAt ?? 0);
        var heardAt = Math.Max(window.AnsweredAt, reader.ListeningSince);
        return reader.DueAt(Math.Max(sentAt, heardAt), waitMilliseconds);
    }

    private void TimeOut(Request request)
    {
        writer.Finish(hasTimedOut: Clock.MillisecondsSince(transmittedAt) >= timeout);
        if (request.Reply is { } reply)
        {
            request.EarlierReplies = 0;
            Pipe.ReplyPolicy.Distrust();
            call.WarnEachTime($"{Pipe.Name} never answered an earlier request, so {reply} is taken as the reply to this "
                + $"{request.Message.Type.Name}. Only a sequence number of its own could prove that.");
        }
        else if (request.Sends <= retries)
        {
            Transmit(request);
        }
        else
        {
            hasGivenUp = true;
            window.Fail(request, new(UsbError.Timeout, ExplainTimeout(request)), reader);
        }
    }

    private string ExplainTimeout(Request request)
    {
        var member = reader.Protocol.Sequence;
        if (member is null && window.Count > 1)
        {
            return $"{Pipe.Name} did not answer all {window.Count} requests of a window within {timeout} ms. "
                + "With no -Sequence, nothing says which went unanswered; the replies that came are kept for Receive-LpcMessage. "
                + "The requests went out.";
        }

        var number = member is null ? "" : $" with {member.Name} {request.Number}";
        var sent = request.Sends > 1 ? $"The request went out {request.Sends} times." : "The request went out.";
        var text = $"{Pipe.Name} sent no reply to {request.Message.Type.Name}{number} within {timeout} ms.{reader.DescribePending()} "
            + $"Raise -TimeoutMilliseconds, add -Retry, or add -NoReply if there is none. {sent} "
            + Pipe.Session.Connection.ExplainSilence(Pipe.Address);
        return text.TrimEnd();
    }
}
