using LpcUsb.Devices.Reading;
using LpcUsb.Messages;

namespace LpcUsb.Classes.Messages;

/// <summary>Where received messages go. It is called on the receiving thread only.</summary>
internal interface IMessageSink
{
    /// <summary>If it cannot hand the message on, it has <paramref name="source"/> put it back before it throws.</summary>
    void Take(InPipe pipe, Message message, ICanPutBack source);

    /// <summary>That pipe is finished; the others go on.</summary>
    void Fail(InPipe pipe, UsbException failure);

    /// <summary>Called between batches, and a few times a second while nothing arrives.</summary>
    void Tick();
}

/// <summary>
/// Receives one pipe's messages: first those that were kept. It gives the pipe up to whoever else wants it, also further down its own
/// pipeline, so that a script can answer an event with a request.
/// </summary>
internal sealed class MessageFeed(InPipe pipe, MessageProtocol protocol, ReadOptions options, CallContext call) : IDisposable
{
    private const int TickMilliseconds = 200, MessagesPerTurn = 256;

    private readonly int timeout = options.TimeoutOn(pipe);
    private readonly long endAt = options.DeadlineFromNow();
    private MessageReader? reader;
    private long left = options.Count;
    private long waitingSince = Clock.Now;
    private bool hasHadTurn;

    private bool IsFinished => left == 0;

    private bool IsOver => Clock.Now >= endAt;

    private bool IsReady => reader is null || reader.HasNews || reader.Inbox.HasMessages || pipe.IsWanted;

    /// <summary>Receives from any number of pipes at once. What the sink does not get is kept for the next command.</summary>
    public static void Run(IEnumerable<InPipe> pipes, MessageProtocol protocol, ReadOptions options, IMessageSink sink, CallContext call)
    {
        var feeds = pipes.Select(pipe => new MessageFeed(pipe, protocol, options, call)).ToList();
        try
        {
            while (feeds.Count > 0)
            {
                var pause = feeds.Min(feed => feed.Step(sink));
                feeds.RemoveAll(static feed => feed.IsFinished);
                sink.Tick();
                call.ThrowIfCancelled();
                call.Until(() => feeds.Count == 0 || feeds.Exists(static feed => feed.IsReady), Math.Max(1, pause));
            }
        }
        finally
        {
            feeds.ForEach(feed => feed.Dispose());
        }
    }

    public void Dispose()
    {
        reader?.Dispose();
        reader = null;
    }

    /// <summary>Returns the milliseconds until it is due again.</summary>
    private int Step(IMessageSink sink)
    {
        try
        {
            if (pipe.IsWanted)
            {
                Dispose();
            }

            var hasMore = DeliverSome(sink);
            if (!IsFinished && !IsOver)
            {
                return hasMore ? 1 : Listen();
            }

            DeliverRest(sink);
            End();
        }
        catch (UsbException failure)
        {
            End();
            sink.Fail(pipe, failure);
        }

        return TickMilliseconds;
    }

    private void End()
    {
        left = 0;
        Dispose();
    }

    /// <summary>False if the duration has ended, or ends before the pipe comes back from whoever wanted it.</summary>
    private bool TryOpen()
    {
        if (hasHadTurn && IsOver)
        {
            return false;
        }

        if (reader is not null)
        {
            return true;
        }

        var hasDuration = options.Duration is not null;
        var waitMilliseconds = hasDuration ? Math.Max(1, Clock.MillisecondsUntil(endAt)) : timeout;
        try
        {
            reader = MessageReader.Begin(pipe, protocol, timeout, waitMilliseconds, call);
        }
        catch (UsbException failure) when (failure.Error == UsbError.Busy && hasDuration && hasHadTurn)
        {
            return false;
        }

        hasHadTurn = true;
        reader.Turn.GiveWay = Dispose;
        pipe.RestoreSetAside();
        return true;
    }

    /// <summary>True if it stopped with more to do than to listen.</summary>
    private bool DeliverSome(IMessageSink sink)
    {
        for (var count = 0; count < MessagesPerTurn && !IsFinished && TryOpen(); count++)
        {
            var inbox = reader!.Inbox;
            if (Take(inbox) is not { } message)
            {
                return false;
            }

            Deliver(message, inbox, sink);
        }

        return true;
    }

    // Requests further down the pipeline may bring in more for ever, so those stay for the next command.
    private void DeliverRest(IMessageSink sink)
    {
        reader?.Stop();
        var stoppedAt = Clock.Now;
        while (!IsFinished && pipe.KeptByClass is Inbox inbox && Take(inbox) is { } message)
        {
            if (message.ArrivedAt.Last > stoppedAt)
            {
                inbox.PutBack(message);
                return;
            }

            Deliver(message, inbox, sink);
        }
    }

    private void Deliver(Message message, Inbox inbox, IMessageSink sink)
    {
        left--;

        // The pipe is free before the last is handed on. That waits in the inbox meanwhile, in case of Ctrl+C.
        if (IsFinished && reader is not null)
        {
            inbox.PutBack(message);
            reader.Finish();
            inbox.Take(out _);
            Dispose();
        }

        sink.Take(pipe, message, new Taken(inbox, message));
        waitingSince = Clock.Now;
        call.ThrowIfCancelled();
    }

    private Message? Take(Inbox inbox)
    {
        var kept = inbox.Take(out var missing);
        if (missing > 0)
        {
            call.WarnEachTime($"{missing} messages of {pipe.Session.Device.Label} are missing here, because its buffer was full. "
                + "Receive them sooner, or raise Set-LpcPipe -BufferSize.");
        }

        if (kept is not null || reader?.TryTake() is not { } message)
        {
            return kept;
        }

        reader.Settle(message);
        return message;
    }

    private int Listen()
    {
        var due = reader!.Maintain();
        if (reader.Failure is { } failure)
        {
            throw failure;
        }

        // A device whose class forbids early reads is asked for one packet at a time.
        reader.Post(pipe.Rules.WritesFirst && !options.IsOpenEnded ? 1 : left);
        pipe.Stack.Poll();
        var dueAt = reader.DueAt(waitingSince, timeout);
        if (Clock.Now >= dueAt && !reader.NoteTimeout())
        {
            throw new UsbException(UsbError.Timeout, $"{pipe.Name} sent no message within {timeout} ms.{reader.DescribePending()} "
                + "Check that the device has something to send, or raise -TimeoutMilliseconds (0 waits for ever).");
        }

        return Math.Min(Math.Min(due, TickMilliseconds), Clock.MillisecondsUntil(Math.Min(dueAt, endAt)));
    }

    private sealed class Taken(Inbox inbox, Message message) : ICanPutBack
    {
        public void PutBack() => inbox.PutBack(message);
    }
}
