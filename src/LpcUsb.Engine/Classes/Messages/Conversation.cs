using System.Runtime.CompilerServices;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Replies;
using LpcUsb.Messages;
using Table = System.Collections.Generic.IReadOnlyList<System.Collections.Generic.KeyValuePair<string, object?>>;

namespace LpcUsb.Classes.Messages;

internal sealed record ConversationOptions
{
    public const int LargestWindow = 1024, MostRetries = 100;

    public byte? OutEndpoint { get; init; }

    public byte? InEndpoint { get; init; }

    /// <summary>How long a reply may take to begin. Null takes the pipe's policy.</summary>
    public int? TimeoutMilliseconds { get; init; }

    /// <summary>How often a request is sent again when its reply does not come.</summary>
    public int Retries { get; init; }

    /// <summary>How many requests may be in flight.</summary>
    public int Window { get; init; } = 1;

    /// <summary>Reads only once a request has gone out. Null leaves that to the interface's class.</summary>
    public bool? WritesFirst { get; init; }
}

/// <summary>
/// One call's requests to a device, and their replies in the same order. It has the IN pipe's turn for as long as any is in flight.
/// After it has thrown for a pipe, it can only be disposed.
/// </summary>
internal sealed class Conversation : IDisposable
{
    private const int LongestClearingMilliseconds = 100;

    private readonly MessageProtocol protocol;
    private readonly ConversationOptions options;
    private readonly CallContext call;
    private readonly MessageWriter writer;
    private readonly RequestWindow window;
    private readonly Ledger ledger;
    private readonly Func<ulong, bool> isInFlight;
    private readonly Func<bool> hasNews;
    private readonly bool writesFirst;
    private readonly int timeout;
    private MessageReader? reader;
    private long transmittedAt;
    private bool awaitsWrite;
    private bool hasGivenUp;

    /// <summary>Opens the pipes.</summary>
    /// <exception cref="UsbException">They cannot be found, or the options do not suit the protocol.</exception>
    public Conversation(DevicePart part, MessageProtocol protocol, ConversationOptions options, CallContext call)
    {
        Check(protocol, options);
        var (requests, replies) = part.OpenForRequests(options.OutEndpoint, options.InEndpoint, call);
        this.protocol = protocol;
        this.options = options;
        this.call = call;
        Replies = replies;
        writer = new MessageWriter(requests, replies, protocol, options.TimeoutMilliseconds, call);
        window = new RequestWindow(protocol, options.Window, call);
        ledger = Ledger.Of(replies);
        if (writer.FindRecordedSequence() is { } recorded)
        {
            ledger.GoOnFrom(recorded);
        }

        writesFirst = options.WritesFirst ?? replies.Rules.WritesFirst;
        timeout = options.TimeoutMilliseconds ?? replies.Policy.TimeoutMilliseconds;
        isInFlight = window.Holds;
        hasNews = () => reader!.HasNews || writer.HasFailed || (awaitsWrite && writer.IsIdle);
    }

    public InPipe Replies { get; }

    /// <summary>Whether replies must be taken before the next request is sent.</summary>
    public bool IsFull => window.IsFull;

    // How long a reply is expected after its request has been given up.
    private int Horizon => Math.Max(Math.Max(timeout, Replies.Policy.TimeoutMilliseconds), 1);

    /// <summary>Makes a request, with the next number unless the values give one. Nothing is sent.</summary>
    /// <exception cref="UsbException">The values do not fit the message.</exception>
    public Request Prepare(MessageType type, Table values, object? tag)
    {
        var number = ledger.Take(protocol.Requests.Header.Sequence, isInFlight);
        var message = protocol.Requests.Build(type, values, number);
        if (message.Sequence != number)
        {
            ledger.GoOnFrom(message.Sequence + 1);
        }

        return new(message, writer.Prepare(message), protocol.Sequence is null ? 0 : message.Sequence) { Tag = tag };
    }

    /// <summary>For a request that the device does not answer. It needs no turn, and <see cref="Finish"/> waits for it.</summary>
    public void SendOnly(Request request) => writer.Write(request.Message, request.Transfers);

    /// <summary>The window must not be full.</summary>
    /// <exception cref="UsbException">A pipe has failed.</exception>
    [MethodImpl(HotPath.Optimize)]
    public void Send(Request request)
    {
        if (reader is null)
        {
            Begin();
        }

        if (ledger.OwedSince(request.Number) is not null)
        {
            AwaitLateReplies(request.Number);
            request.Rivals = ledger.Forgive(request.Number);
        }

        window.Add(request);
        Transmit(request);
    }

    /// <summary>The oldest request, once it has its reply or has timed out. Null if there is none, or none yet.</summary>
    /// <exception cref="UsbException">A pipe has failed.</exception>
    [MethodImpl(HotPath.Optimize)]
    public Request? Next(bool waits)
    {
        while (window.Count > 0)
        {
            var finished = window.TakeFinished();
            while (finished is null && reader!.TryTake() is { } message)
            {
                window.Sort(message, reader, ledger);
                finished = window.TakeFinished();
                if (finished is null && message.ArrivedAt.Last > DueAt(window.OldestOpen!))
                {
                    break;
                }
            }

            if (finished is not null)
            {
                EndIfIdle(finished);
                return finished;
            }

            var pause = Advance();
            if (!waits && !reader!.HasNews)
            {
                break;
            }

            call.ThrowIfCancelled();
            if (pause > 0)
            {
                call.Until(hasNews, pause);
            }
        }

        return null;
    }

    /// <summary>Waits until requests that have no reply have gone out.</summary>
    public void Finish() => writer.Finish();

    public void Dispose()
    {
        writer.Dispose();
        if (reader is not null)
        {
            hasGivenUp |= window.OldestOpen is not null;
            window.Abandon(reader, ledger);
            End();
        }
    }

    private static void Check(MessageProtocol protocol, ConversationOptions options)
    {
        if (protocol.Sequence is null && options is { Window: > 1, Retries: > 0 })
        {
            throw new UsbException(UsbError.InvalidData, "With no -Sequence in the protocol, nothing says which request of a window "
                + "went unanswered. Leave out -Retry or -Window, or name the sequence member.");
        }

        if (protocol.Sequence is { } member && (ulong)options.Window > Ledger.CountOf(member))
        {
            throw new UsbException(UsbError.InvalidData,
                $"{member.Name} tells only {Ledger.CountOf(member)} requests apart. Give a -Window of at most that.");
        }
    }

    private void Begin()
    {
        try
        {
            reader = MessageReader.Begin(Replies, protocol, timeout, call);

            // A sequence number shows an old reply for what it is, unless another program has left that.
            var policy = Replies.ReplyPolicy;
            var isDue = protocol.Sequence is null ? policy.IsCheckDue(policy.FindDebt(writer.Requests), Clock.Now) : reader.IsFirst;
            var endAt = Clock.After(LongestClearingMilliseconds);
            while (isDue && !writesFirst && Clock.Now < endAt && policy.ListenBefore(reader.Post(1), call))
            {
                SortAll();
            }
        }
        catch (UsbException failure)
        {
            throw failure.Adding(Exchange.NotSent);
        }
    }

    private void SortAll()
    {
        while (reader!.TryTake() is { } message)
        {
            window.Sort(message, reader, ledger);
        }

        if (reader.Failure is { } failure)
        {
            throw failure;
        }
    }

    private void AwaitLateReplies(ulong number)
    {
        while (ledger.OwedSince(number) + Clock.FromMilliseconds(Horizon) is { } endAt && Clock.Now < endAt && !writesFirst)
        {
            reader!.Post(1);
            Replies.Stack.Poll();
            call.Until(() => reader.HasNews, Math.Max(1, Math.Min(reader.Maintain(), Clock.MillisecondsUntil(endAt))));
            call.ThrowIfCancelled();
            SortAll();
        }
    }

    private void Transmit(Request request)
    {
        transmittedAt = Clock.Now;
        request.SentAt = (request.Sends == 0 ? transmittedAt : request.SentAt.First, transmittedAt);
        request.Sends++;
        awaitsWrite = writesFirst;
        if (!writesFirst)
        {
            reader!.Post(window.OpenCount);
        }

        writer.Write(request.Message, request.Transfers);
    }

    /// <summary>Keeps a read on the bus, and deals with failures and the timeout. Returns how long the caller may wait.</summary>
    private int Advance()
    {
        var oldest = window.OldestOpen!;
        if (writer.HasFailed)
        {
            writer.Finish();
        }

        var due = reader!.Maintain();
        if (reader.Failure is { } failure)
        {
            throw failure.Adding($"The request {oldest.Message.Type.Name} {(writer.IsIdle ? "went" : "may have gone")} out.");
        }

        awaitsWrite &= !writer.IsIdle;
        if (!awaitsWrite)
        {
            reader.Post(window.OpenCount);
            Replies.Stack.Poll();
        }

        var left = Clock.MillisecondsUntil(DueAt(oldest));
        if (left == 0 && !HasReplyInTime(oldest))
        {
            TimeOut(oldest);
        }

        return Math.Min(due, left);
    }

    // What came while this thread was busy came in time.
    private bool HasReplyInTime(Request oldest)
    {
        var dueAt = DueAt(oldest);
        while (oldest.IsOpen && reader!.TryTake() is { } message)
        {
            window.Sort(message, reader, ledger);
            if (message.ArrivedAt.Last > dueAt)
            {
                break;
            }
        }

        if (oldest.IsOpen && reader!.Gathering is not null && reader.NoteSilence())
        {
            SortAll();
        }

        return !oldest.IsOpen || Clock.Now < DueAt(oldest);
    }

    private long DueAt(Request request)
    {
        var patience = request.Reply is not null ? Horizon : timeout;
        if (patience == 0)
        {
            return long.MaxValue;
        }

        var since = Math.Max(Math.Max(request.SentAt.Latest, window.AnsweredAt), writer.Requests?.LastSentAt ?? 0);
        var dueAt = Math.Max(since, reader!.ListeningSince) + Clock.FromMilliseconds(patience);

        // A message that began in time may take as long as it keeps coming.
        return reader.Gathering is var (began, latest) && began < dueAt
            ? Math.Max(dueAt, latest + Clock.FromMilliseconds(patience))
            : dueAt;
    }

    private void TimeOut(Request request)
    {
        writer.Finish(hasTimedOut: Clock.MillisecondsSince(transmittedAt) >= timeout);
        if (request.Reply is { } reply)
        {
            request.Rivals = 0;
            Replies.ReplyPolicy.Distrust();
            call.WarnEachTime($"{Replies.Name} never answered an earlier request, so {reply} is taken as the reply to this "
                + $"{request.Message.Type.Name}. Only a sequence number of its own could prove that.");
        }
        else if (request.Sends <= options.Retries)
        {
            Transmit(request);
        }
        else
        {
            hasGivenUp = true;
            window.Fail(request, ExplainTimeout(request), reader!, ledger);
        }
    }

    private UsbException ExplainTimeout(Request request)
    {
        var name = request.Message.Type.Name;
        if (protocol.Sequence is null && window.Count > 1)
        {
            return new(UsbError.Timeout, $"{Replies.Name} did not answer all {window.Count} requests of a window within {timeout} ms. "
                + "With no -Sequence, nothing says which went unanswered; the replies that came are kept for Receive-LpcMessage. "
                + "The requests went out.");
        }

        var number = protocol.Sequence is { } member ? $" with {member.Name} {request.Number}" : "";
        var partial = reader!.Gathering is null ? "" : $" {reader.Inbox.Splitter.Pending} bytes have come that are no whole message.";
        var sent = request.Sends > 1 ? $"The request went out {request.Sends} times." : "The request went out.";
        return new(UsbError.Timeout, $"{Replies.Name} sent no reply to {name}{number} within {timeout} ms.{partial} "
            + $"Raise -TimeoutMilliseconds, add -Retry, or add -NoReply if there is none. {sent} "
            + Replies.Session.Connection.ExplainSilence(Replies.Address));
    }

    // The pipe is free before the last reply is handed on, so that whoever gets it may use it.
    private void EndIfIdle(Request last)
    {
        if (window.Count > 0)
        {
            return;
        }

        try
        {
            writer.Finish();
            reader!.Finish();
        }
        catch
        {
            // It will not be handed on.
            if (last.Reply is { } reply)
            {
                reader!.Keep(reply);
            }

            throw;
        }

        End();
    }

    private void End()
    {
        using var ending = reader!;
        reader = null;
        ending.Close();
        Replies.ReplyPolicy.Settle(writer.Requests, hasGivenUp ? Debt.LateBlockReply : Debt.None, transmittedAt, Clock.Now);
        hasGivenUp = false;
    }
}
