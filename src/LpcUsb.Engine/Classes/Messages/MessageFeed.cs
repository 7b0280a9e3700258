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

    private readonly int timeout = options.TimeoutMilliseconds ?? (options.IsOpenEnded ? 0 : pipe.Policy.TimeoutMilliseconds);
    private readonly long endAt = options.Duration is { } duration ? Clock.After(duration.TotalMilliseconds) : long.MaxValue;
    private MessageReader? reader;
    private long left = options.Count;
    private long waitingSince = Clock.Now;

    private bool IsFinished => left == 0;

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

            var isOver = Clock.Now >= endAt;
            if (isOver)
            {
                reader?.Stop();
            }

            var hasMore = Deliver(sink, isOver ? long.MaxValue : MessagesPerTurn);
            if (!IsFinished && !isOver)
            {
                return hasMore ? 1 : Listen();
            }

            left = 0;
            Dispose();
        }
        catch (UsbException failure)
        {
            left = 0;
            Dispose();
            sink.Fail(pipe, failure);
        }

        return TickMilliseconds;
    }

    private MessageReader Open()
    {
        if (reader is null)
        {
            var patience = endAt == long.MaxValue ? timeout : Math.Max(1, Clock.MillisecondsUntil(endAt));
            reader = MessageReader.Begin(pipe, protocol, patience, call);
            reader.Turn.GiveWay = Dispose;
            pipe.RestoreSetAside();
        }

        return reader;
    }

    /// <summary>True if it stopped with more to give.</summary>
    private bool Deliver(IMessageSink sink, long most)
    {
        for (var count = 0L; count < most && !IsFinished; count++)
        {
            var inbox = Open().Inbox;
            if (Take(reader!) is not { } message)
            {
                return false;
            }

            // The pipe is free before the last is handed on. That waits in the inbox meanwhile, in case of Ctrl+C.
            if (--left == 0)
            {
                inbox.PutBack(message);
                reader!.Finish();
                inbox.Take(out _);
                Dispose();
            }

            sink.Take(pipe, message, new Taken(inbox, message));
            waitingSince = Clock.Now;
            call.ThrowIfCancelled();
        }

        return true;
    }

    private Message? Take(MessageReader from)
    {
        var message = from.Inbox.Take(out var missing);
        if (missing > 0)
        {
            call.WarnEachTime($"{missing} messages of {pipe.Session.Device.Label} are missing here, because its buffer was full. "
                + "Receive them sooner, or raise Set-LpcPipe -BufferSize.");
        }

        if (message is null && (message = from.TryTake()) is { Type.IsEvent: false })
        {
            Ledger.Of(pipe).Settle(protocol.Sequence is null ? 0 : message.Sequence);
        }

        return message;
    }

    private int Listen()
    {
        var due = Open().Maintain();
        if (reader!.Failure is { } failure)
        {
            throw failure;
        }

        // A device whose class forbids early reads is asked for one packet at a time.
        reader.Post(pipe.Rules.WritesFirst && !options.IsOpenEnded ? 1 : left);
        pipe.Stack.Poll();
        var dueAt = timeout == 0 ? long.MaxValue : waitingSince + Clock.FromMilliseconds(timeout);
        if (reader.Gathering is var (began, latest) && began < dueAt && timeout != 0)
        {
            dueAt = Math.Max(dueAt, latest + Clock.FromMilliseconds(timeout));
        }

        if (Clock.Now >= dueAt && !reader.NoteSilence())
        {
            var partial = reader.Gathering is null ? "" : $" {reader.Inbox.Splitter.Pending} bytes have come that are no whole message.";
            throw new UsbException(UsbError.Timeout, $"{pipe.Name} sent no message within {timeout} ms.{partial} "
                + "Check that the device has something to send, or raise -TimeoutMilliseconds (0 waits for ever).");
        }

        return Math.Min(Math.Min(due, TickMilliseconds), Clock.MillisecondsUntil(Math.Min(dueAt, endAt)));
    }

    private sealed class Taken(Inbox inbox, Message message) : ICanPutBack
    {
        public void PutBack() => inbox.PutBack(message);
    }
}
